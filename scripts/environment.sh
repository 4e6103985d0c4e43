# Sourced by the other scripts, after they set $root to the checkout.
# `prepare run` or `prepare dev` makes sure that $venv holds vrpkit, and for dev its test tools too.
# All of it talks on stderr, so that stdout belongs to the command that follows.

venv="$root/.venv"

fail() {
    echo "Error: $*" >&2
    exit 2
}

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python python3.13 python3.12 python3.11 python3.14; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    fail "vrpkit needs Python 3.11 or newer. Install it, or name its path in the variable PYTHON."
}

prepare() {
    wanted=$(cksum <"$root/pyproject.toml")
    # An environment holds absolute paths, so one that was copied or moved with the checkout is rebuilt.
    if [ "$(cat "$venv/.checkout" 2>/dev/null)" != "$root" ] || ! "$venv/bin/python" -c '' 2>/dev/null; then
        python=$(find_python) || exit
        echo "Creating $venv" >&2
        "$python" -m venv "$venv" >&2 ||
            fail "Python could not create $venv. On Debian and Ubuntu, install the package python3-venv."
        rm -f "$venv/.installed-run" "$venv/.installed-dev"
        echo "$root" >"$venv/.checkout"
    fi
    if [ "$(cat "$venv/.installed-$1" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing vrpkit and its dependencies" >&2
        if [ "$1" = dev ]; then target="${root}[dev]"; else target="$root"; fi
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$target" >&2 ||
            fail "The installation failed; pip's message is above."
        echo "$wanted" >"$venv/.installed-run"
        echo "$wanted" >"$venv/.installed-$1"
    fi
}
