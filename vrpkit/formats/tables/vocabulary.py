"""The names of columns and the words in cells, in English and Portuguese.

Names are compared without case, accents, spaces, punctuation, little words such as "de", and units.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from vrpkit.formats.tables.grid import words
from vrpkit.formats.tables.notation import KILOMETRES, LONGEST, MINUTES

_LITTLE_WORDS = frozenset(("de", "da", "do", "of", "the", "em", "in"))
_UNITS = frozenset(
    (
        *MINUTES,
        *KILOMETRES,
        "kg",
        "kgs",
        "g",
        "t",
        "ton",
        "lb",
        "lbs",
        "l",
        "m3",
        "un",
        "units",
        "deg",
        "kmh",
        "mph",
    )
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Meaning(NamedTuple):
    role: str
    rank: int  # of the name among those of its role; the lowest is the likeliest
    unit: str
    yields: bool = False  # to any other column of its role


class Vocabulary:
    """`roles` has each role's names between spaces. In a name, {a,b} stands for a and for b.

    A name that ends in ? may mean something else, so it counts only where no other column has the role.
    """

    def __init__(self, roles: Mapping[str, str]) -> None:
        self._names: dict[str, Meaning] = {}
        for role, names in roles.items():
            for rank, name in enumerate(name for pattern in names.split() for name in _expanded(pattern)):
                self._names.setdefault(name.rstrip("?"), Meaning(role, rank, "", name.endswith("?")))

    def meaning(self, header: str) -> Meaning | None:
        if len(header) > LONGEST:
            return None
        remark = "".join(words(" ".join(_BRACKETS.findall(header))))
        parts = words(_BRACKETS.sub(" ", header))
        parts = [word for word in parts if word not in _LITTLE_WORDS] or parts
        # "Window (start)", then "Weight (kg)", then "weight_kg".
        name = "".join(parts)
        readings = [(name + remark, name if name in _UNITS else ""), (name, remark)]
        if parts and parts[-1] in _UNITS:
            readings.append(("".join(parts[:-1]), parts[-1]))
        return next(
            (self._names[name]._replace(unit=unit) for name, unit in readings if name in self._names), None
        )


def _expanded(pattern: str) -> list[str]:
    match = re.search(r"\{(.*?)\}", pattern)
    if match is None:
        return [pattern]
    before, after = pattern[: match.start()], pattern[match.end() :]
    return [name for option in match[1].split(",") for name in _expanded(before + option + after)]


_WHO = (
    "{stop,customer,cust,client,location,site,store,shop,point,cliente,parada,paragem,ponto,local,loja,drop}"
)
_WINDOW = "{timewindow,window,tw,janela,janelahoraria,janelatempo,janelaentrega,horario}"
_LATITUDE, _LONGITUDE = "{lat,latitude}", "{lon,lng,long,longitude}"

# The order of load dimensions, whatever that of the columns.
LOADS = ("demand", "weight", "volume", "pallets", "boxes")
STOPS = Vocabulary(
    {
        "id": f"id {_WHO}{{id,code,no,nr,num,number}} {{id,codigo,cod,no,n,numero}}{_WHO} code codigo cod "
        f"identifier identificador nodeid {_WHO}#",
        # These serve as ids only if they differ, since they may be house numbers or repeat.
        "number": "ref reference referencia order{,id,no,number} {,no,n,numero}{pedido,encomenda} # no n nr num "
        "number numero",
        "name": f"name nome {_WHO}name nome{_WHO} nomefantasia razaosocial {_WHO} company empresa destinatario "
        "label place designacao",
        "address": "{,full,street,delivery}address {endereco,morada}{,entrega} street rua logradouro",
        "lat": f"{_LATITUDE} {{gps,geo}}{_LATITUDE}",
        "lon": f"{_LONGITUDE} {{gps,geo}}{_LONGITUDE}",
        "lat_lon": f"{_LATITUDE}{_LONGITUDE} {{coordinates,coordenadas,gps}}{{,gps,latlon,latlng,latlong}} coords "
        "geolocation geolocalizacao",
        "lon_lat": f"{_LONGITUDE}{_LATITUDE} {{coordinates,coordenadas,gps}}{{lonlat,lnglat,longlat}}",
        "x": "x xcoord{,inate} {coord,coordenada,pos}x easting",
        "y": "y ycoord{,inate} {coord,coordenada,pos}y northing",
        "street_node": "{street,road,}node junction intersection no{rua,rede} cruzamento vertice",
        "demand": "demand{,s,a} procura quantity qty quantidade qtd{,e} quant load carga amount units unidades "
        "{order,ordered,delivery,total}{qty,quantity,units,size,demand}? {qty,quantity}ordered? "
        "{quantidade,qtd,qtde,demanda,procura,carga}{total,pedida,pedido,encomendada,entrega}?",
        "weight": "{,total,gross}weight peso{,total,bruto} kg kgs {order,net}weight? pesoliquido? lbs?",
        "volume": "volume{,total} vol cubagem m3 cbm litros litres liters",
        "pallets": "pallet{,s} palete{,s} {no,n,num,number,qtd,qtde}{pallets,paletes}?",
        "boxes": "boxes cases parcels packages caixas volumes pacotes cartons? "
        "{no,n,num,number,qtd,qtde}{boxes,cases,parcels,caixas,volumes}?",
        "capacity": "{,vehicle}capacity capacidade{,veiculo}",
        "window": f"{_WINDOW} deliverywindow {{,opening}}hours horario{{entrega,funcionamento,atendimento}}",
        "opens": f"{_WINDOW}{{start,open,from,begin,early,inicio,inicial,abertura}} {{inicio,abertura}}{_WINDOW} "
        "{earliest,ready,start,open,opening}{,time} opens earliestarrival {,time}from "
        "{,hora}{inicio,inicial,abertura} abre desde de? das? apartir? {deliver,delivery}{from,after,start}? "
        "earliestdelivery? deliverywindowstart?",
        "closes": f"{_WINDOW}{{end,close,to,late,fim,final,fecho}} {{fim,fecho,final}}{_WINDOW} "
        "{latest,due,end,close,closing}{,time} closes latestarrival duedate deadline {,time}to until "
        "{,hora}{fim,final,fecho,fechamento,termino,limite,encerramento} fecha ate prazo as? "
        "{deliver,delivery}{to,by,before,until,end}? latestdelivery? deliverywindowend?",
        "service": "service{,time,duration} {stop,unloading,dwell}time duration duracao "
        "{,tempo,duracao}{servico,atendimento,descarga} tempo{parada,paragem,entrega} "
        "{unload,drop,handling}time? dwell? unloading? time{onsite,atstop}?",
        "type": f"type tipo kind role {_WHO}type tipo{_WHO}",
        "is_depot": "{,is}depot {,e}{deposito,armazem}",
        "prize": "prize premio",
        "presence": "presence presenca probability probabilidade",
        "backhaul": "backhaul",
        # These plainly constrain nothing, so they are left out without a warning.
        "remark": "note{,s} nota{,s} comment{,s} remark{,s} obs observac{ao,oes} comentario{,s} description "
        "descricao phone telephone tel telefone telemovel celular email contact contacto contato city town "
        "cidade localidade bairro freguesia concelho municipio district distrito state estado uf country pais "
        "zip{,code} post{,al}code cep codigopostal nif cnpj cpf",
    }
)

_START, _END = "{from,start,source,origin,origem,inicio}", "{to,end,target,destination,destino,fim}"


def _at_end(end: str, digit: int, axis: str) -> str:
    return f"{end}{axis} {axis}{end} {axis}{digit}"


SEGMENTS = Vocabulary(
    {
        "from": f"{_START}{{,node,id}} {{no,node,id}}{_START} u tail node1 de",
        "to": f"{_END}{{,node,id}} {{no,node,id}}{_END} v head node2 para ate",
        "length": "length distance dist comprimento distancia extensao km meters metres metros miles? milhas? "
        "cost? custo? weight? peso?",
        "time": "{,travel,drive}time duration tempo{,viagem,percurso} duracao minutes minutos min seconds segundos",
        "speed": "{,max}speed speedlimit velocidade{,maxima}",
        "one_way": "{,is}oneway{,flag,street} {sentido,mao}unic{o,a} directed unidirecional",
        "two_way": "{,is}twoway bidirectional bidirecional maodupla doissentidos sentidoduplo",
        "direction": "direction{,s} sentido{,s} mao direcao",
        **{
            f"{side}_{role}": _at_end(end, digit, axis)
            for side, end, digit in (("from", _START, 1), ("to", _END, 2))
            for role, axis in (("lat", _LATITUDE), ("lon", _LONGITUDE), ("x", "x"), ("y", "y"))
        },
        "remark": "id name nome street{,name} road rua via osmid key note{,s} nota{,s} obs",
    }
)

YES = frozenset("yes y true t 1 x sim s verdadeiro v".split())
NO = frozenset(["", *"no n false f 0 nao falso".split()])
ONE_WAY = frozenset("oneway one forward 1 unico unica sentidounico maounica".split())
TWO_WAY = frozenset("twoway two both 2 duplo dupla ambos maodupla sentidoduplo doissentidos".split())
REVERSED = frozenset("reverse backward inverso".split())
DEPOT = frozenset("depot warehouse hub base dc deposito armazem cd centrodedistribuicao garagem".split())
PICKUP = frozenset("pickup collection backhaul return recolha coleta devolucao".split())
TOTAL = frozenset("total totals totais subtotal sum soma grandtotal totalgeral".split())
# What stands in a cell that has no value.
NOTHING = frozenset(["", *"- -- – — n/a na n.a. n/d null none nan".split()])
NO_LIMIT = frozenset("inf infinity ∞".split())
