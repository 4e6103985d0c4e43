"""Tables of vehicles, depots by coordinates, and the template."""

import datetime
import math

import openpyxl
import pytest

import vrpkit
from vrpkit import InputError
from vrpkit_cli.pasted_places import with_whole_places

STOPS = """id,name,lat,lon,weight (kg),pallets,window
hub,Main Depot,38.77,-9.13,,,07:00-19:00
a,Bakery,38.72,-9.14,300,1,08:00-12:00
b,Florist,38.74,-9.16,450,0,
"""
CUSTOMERS = STOPS.replace("hub,Main Depot,38.77,-9.13,,,07:00-19:00\n", "")
CELLS = "Van,2,1200,4,hub,hub,07:00,16:00,12:00,13:00,30,2,20,25,8.5,150,40,0.5,30,25,fridge"
HEADERS = {
    "English": "name,count,weight,pallets,depot,end depot,shift start,shift end,break from,break to,break minutes,"
    "max trips,reload minutes,max stops,max hours,max km,fixed cost,cost per km,cost per hour,speed,skills",
    "with units": "Vehicle,Qty,Capacity (kg),Capacity (pallets),start_depot,endDepot,Start time,End time,Break start,"
    "Break end,Break (min),Trips,Reload time (min),MAX_STOPS,Max duration (h),Max distance (km),Fixed cost (€),"
    "Cost (€/km),Cost (EUR/h),Speed (km/h),Skills",
    "Portuguese": "Veículo,Quantidade,Peso máximo,Paletes,Armazém,Armazém final,Início do turno,Fim do turno,"
    "Início da pausa,Fim da pausa,Minutos de pausa,Máx. viagens,Tempo de recarga,Máx. paragens,Máx. horas,Máx. km,"
    "Custo fixo,Custo por km,Custo por hora,Velocidade,Competências",
    "French": "Véhicule,Nombre,Charge utile,Palettes,Dépôt,Dépôt d'arrivée,Début de service,Fin de service,"
    "Début de pause,Fin de pause,Durée de pause,Tournées max,Temps de rechargement,Arrêts max,Heures max,Km max,"
    "Coût fixe,Coût par km,Coût horaire,Vitesse,Compétences",
    "German": "Fahrzeug,Anzahl,Nutzlast,Stellplätze,Depot,Zieldepot,Schichtbeginn,Schichtende,Pause von,Pause bis,"
    "Pausendauer,Max. Touren,Nachladezeit,Max. Stopps,Max. Stunden,Max. km,Fixkosten,Kosten pro km,"
    "Kosten pro Stunde,Geschwindigkeit,Fähigkeiten",
    "Spanish": "Nombre,Cantidad,Peso,Palés,Almacén,Almacén final,Inicio de turno,Fin de turno,Descanso desde,"
    "Descanso hasta,Minutos de descanso,Máx. viajes,Minutos de recarga,Máx. paradas,Máx. horas,Máx. km,Coste fijo,"
    "Coste por km,Coste por hora,Velocidad,Habilidades",
    "Italian": "Veicolo,Quantità,Portata,Bancali,Deposito,Deposito di arrivo,Inizio turno,Fine turno,Pausa dalle,"
    "Pausa alle,Minuti di pausa,Viaggi max,Tempo di ricarica,Fermate max,Ore max,Km max,Costo fisso,Costo al km,"
    "Costo orario,Velocità,Competenze",
}


@pytest.fixture
def day(tmp_path):
    def day(fleet=None, stops=STOPS, **options):
        (tmp_path / "stops.csv").write_text(stops, encoding="utf-8")
        if fleet is not None:
            options["fleet"] = tmp_path / "fleet.csv"
            options["fleet"].write_text(fleet, encoding="utf-8")
        return vrpkit.read(tmp_path / "stops.csv", **options)

    return day


def van(headers, cells):
    return f"name,weight,pallets,{headers}\nVan,900,4,{cells}\n"


@pytest.mark.parametrize("language", HEADERS)
def test_every_column_in_every_language(day, language):
    instance = day(f"{HEADERS[language]}\n{CELLS}\n")
    assert instance.warnings == ()
    (vehicle,) = instance.to_dict()["vehicles"]
    assert list(vehicle.pop("details").values()) == ["fridge"]
    assert vehicle == {
        **{
            "name": "Van",
            "capacity": [1200, 4],
            "count": 2,
            "shift": [420, 960],
            "max_trips": 2,
            "reload_time": 20,
        },
        **{"breaks": [{"window": [720, 780], "duration": 30}], "max_stops": 25, "max_duration": 510},
        **{"max_distance": 150, "fixed_cost": 40, "distance_cost": 0.5, "time_cost": 0.5},
    }
    assert instance.travel_time(0, 1) == pytest.approx(instance.distance(0, 1) * 60 / 25)


@pytest.mark.parametrize(
    ("headers", "cells", "key", "value"),
    [
        ("shift", "7h-16h30", "shift", [420, 990]),
        ("shift start,shift end", "7:00 AM,4.30 pm", "shift", [420, 990]),
        ("shift start,shift end", "0700,1630", "shift", [420, 990]),
        ("shift start,shift end", "7,16.5", "shift", [420, 990]),
        ("shift start,shift end", "7:00,4:30", "shift", [420, 990]),
        ("shift start,shift end", "22:00,06:00", "shift", [1320, 1800]),
        ("break", "12:00-12:45", "breaks", [{"window": [720, 720], "duration": 45}]),
        ("break from,break", "12:00,0:45", "breaks", [{"window": [720, 720], "duration": 45}]),
        (
            "shift,break,break minutes",
            "22:00-06:00,01:00-02:00,20",
            "breaks",
            [{"window": [1500, 1560], "duration": 20}],
        ),
        ("max hours", "8:30", "max_duration", 510),
        ("max hours", "8h30", "max_duration", 510),
        ("max hours", "8.5 h", "max_duration", 510),
        ("max duration", "510", "max_duration", 510),
        ("working hours", "8.5", "max_duration", 510),
        ("max miles", "100", "max_distance", 160.9344),
        ("cost per minute", "2", "time_cost", 2),
        ("cost per hour", "30 €/h", "time_cost", 0.5),
        ("max trips", "unlimited", "max_trips", None),
        ("end depot", "open", "open", True),
    ],
)
def test_spellings_and_units(day, headers, cells, key, value):
    assert day(van(headers, cells), speed=30).to_dict()["vehicles"][0][key] == value


def test_dated_shifts_count_from_the_midnight_of_the_stops(day):
    stops = "id,lat,lon,window\ndepot,38.7,-9.1,\n1,38.8,-9.1,2026-03-02 22:00-2026-03-03 04:00\n"
    instance = day("name,shift start,shift end\nVan,03/03/2026 01:00,03/03/2026 05:00", stops, speed=30)
    assert instance.vehicles[0].shift == (1500, 1740)


@pytest.mark.parametrize(
    "fleet",
    [
        "name,pallets,weight\nVan,4,1100",
        "name,max pallets,payload (t)\nVan,4,1.1",
        "name,capacity_kg,capacity_pallets\nVan,1100,4",
        "name,pallets,capacity\nVan,4,1.1 t",
        "Our fleet\n\nNAME;PALETTEN;GEWICHT (T)\nVan;4;1,1\n;;\nTotal;4;1,1",
    ],
)
def test_capacities_go_by_name_and_unit(day, fleet):
    assert day(fleet, speed=30).vehicles[0].capacity == (1100, 4)


def test_a_capacity_of_nothing_bars_the_stops_with_that_load(day):
    instance = day("name,weight,pallets\nVan,900,4\nBike,500,0", speed=30)
    assert instance.allowed_vehicles.tolist() == [[True, True], [True, False], [True, True]]


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        ("name,weight,volume\nVan,900,4", 'how much of "pallets" .* It has "weight" and "volume"'),
        ("name,capacity\nVan,900", 'how much of "weight \\(kg\\)"'),
        ("name,weight,pallets\nVan,900,4\nBike,,1", "line 3: .* leaves the capacity unknown"),
        ("name,weight,pallets\nVan,900,4\nVan,800,1", "line 3: .* also the name"),
        ("name,weight,pallets\nVan,9 m3,4", "unknown unit"),
        (van("count", "1.5"), "not a whole number"),
        (van("count", "0"), "every vehicle has the count 0"),
        (van("depot", "Porto"), 'line 2: "depot" is "Porto", which is the id or name of no row'),
        (van("depot", '"138.7,-9.1"'), "off the globe"),
        (van("break minutes", "30"), "when the break is"),
        (van("break from", "12:00"), "how long the break is"),
        (van("speed", "0"), "is no speed"),
        (van("max km", "0"), "allows nothing"),
        (van("shift", '"8:00-12:00, 13:00-17:00"'), "several spans"),
        ("1,2\n3,4", "no header for vehicles"),
        (STOPS, "holds the stops"),
        ('{"name": "van", "capacity": 9}', "is JSON"),
    ],
)
def test_refusals(day, fleet, message):
    with pytest.raises(InputError, match=message):
        day(fleet)


def test_speeds_yield_to_given_travel_times(day):
    fleet = "name,weight,pallets,speed\nVan,900,4,30\nBike,500,1,"
    assert [vehicle.speed for vehicle in day(fleet, speed=15).vehicles] == [0.5, 0.25]
    with pytest.raises(InputError, match=r"line 3: .* give --speed"):
        day(fleet)
    timed = day(fleet, durations=[[0, 9, 8], [9, 0, 7], [8, 7, 0]])
    assert [vehicle.speed for vehicle in timed.vehicles] == [1, 1]
    assert '"speed" is not used' in timed.warnings[0]


def test_kilometres_are_not_applied_to_metres(day):
    with pytest.raises(InputError, match='has "max km", but the distances seem to be metres'):
        day(van("max km", "100"), matrix=[[0, 6000, 5000], [6000, 0, 3000], [5000, 3000, 0]])


@pytest.mark.parametrize(
    "depot", ["38.77,-9.13", " 38.77, -9.13", "38.77 -9.13", "38.77N 9.13W", "38,77; -9,13", (38.77, -9.13)]
)
def test_a_depot_by_its_coordinates(day, depot):
    instance = day(stops=CUSTOMERS, depot=depot, capacity="900/4", speed=30)
    assert (instance.ids, instance.warnings) == (("depot", "a", "b"), ())
    assert instance.coordinates[0].tolist() == [38.77, -9.13]
    assert instance.windows.tolist() == [[0, math.inf], [480, 720], [0, math.inf]]


@pytest.mark.parametrize("typed", ["-23.5, -46.6", "-23.5 -46.6", "-23 , 46", "-23.5,-46.6", "7"])
def test_a_pasted_place_needs_no_quotes(typed):
    assert with_whole_places(["--depot", *typed.split(), "8"]) == ["--depot", typed, "8"]


def test_vehicles_of_one_type_are_named_by_their_drivers(day):
    instance = day("vehicle,driver,weight,pallets\nVan,Early,900,4\nVan,Late,900,4", speed=30)
    assert [vehicle.name for vehicle in instance.vehicles] == ["Early", "Late"]
    assert instance.details.vehicles.row(0) == {"vehicle": "Van"}


def test_an_added_depot_is_first_in_a_matrix(day):
    instance = day(stops="id,x,y\n7,1,0\n8,2,0", depot="-1,0", matrix=[[0, 2, 3], [2, 0, 1], [4, 1, 0]])
    assert vrpkit.check(instance, [[7, 8]]).cost == 7


def test_depots_of_vehicles_by_name_and_place(day):
    fleet = 'name,weight,pallets,depot,end depot\nA,900,4,main depot,"38.7,-9.2"\nB,900,4,"38.7, -9.2",\nC,900,4,,'
    data = day(fleet, speed=30).to_dict()
    assert [depot["id"] for depot in data["depots"]] == ["depot", "hub"]
    assert [(own["depot"], own.get("end_depot")) for own in data["vehicles"]] == [
        ("hub", "depot"),
        ("depot", None),
        ("hub", None),
    ]
    apart = day("name,weight,pallets,start lat,start lon\nA,900,4,38.7,-9.2", CUSTOMERS, speed=30)
    assert (apart.ids, apart.warnings) == (("depot", "a", "b"), ())


def test_the_sheet_of_vehicles_is_found_by_its_name(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Fahrzeuge"
    for row in (["Name", "Gewicht", "Schichtbeginn"], ["Sprinter", 900, datetime.time(7, 30)]):
        book.active.append(row)
    stops = book.create_sheet("Kunden")
    for row in (["id", "x", "y", "Gewicht"], ["depot", 0, 0], [1, 3, 4, 5]):
        stops.append(row)
    book.save(path := tmp_path / "day.xlsx")
    instance = vrpkit.read(path)
    assert (instance.vehicles[0].shift, instance.clock, instance.warnings) == ((450, math.inf), True, ())
    (tmp_path / "other.csv").write_text("name,capacity\nBike,50")
    assert vrpkit.read(path, fleet=tmp_path / "other.csv").vehicles[0].name == "Bike"


def test_the_template_solves_and_replaces_nothing_unasked(tmp_path):
    instance = vrpkit.template(path := tmp_path / "day.xlsx")
    result = vrpkit.heuristic(instance, iterations=200)
    assert (result.status, result.unserved, result.warnings) == ("feasible", [], [])
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Stops", "Vehicles", "Help"]
    assert all(sheet.freeze_panes for sheet in book)
    assert book["Vehicles"]["F2"].value == datetime.time(7)
    assert [row[1].value for row in book["Help"] if row[0].value == "Stops"] == [
        cell.value for cell in book["Stops"][1]
    ]
    path.write_text("my day")
    with pytest.raises(InputError, match="--force"):
        vrpkit.template(path)
    assert path.read_text() == "my day"
    assert vrpkit.template(path, force=True).fingerprint() == instance.fingerprint()
