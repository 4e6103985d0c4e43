"""The names of columns and the words in cells, in English, Portuguese, French, German, Spanish and Italian."""

from vrpkit.formats.tables import day_names, stop_names
from vrpkit.formats.tables.headers import Qualifiers, Vocabulary, word_set
from vrpkit.formats.tables.stop_names import LATITUDE, LONGITUDE

# The order of load dimensions, whatever that of the columns.
LOADS = ("demand", "weight", "volume", "pallets", "boxes")
PLACES = ("lat", "lon", "lat_lon", "lon_lat", "x", "y", "street_node")
# A reference, such as a delivery's id, serves as the id if no two rows share it.
IDENTITIES = ("id", "reference", "number", "name", "address")
_TIMES = ("window", "opens", "closes", "service")

_OF_THE_STOP = Qualifiers(
    word_set(
        "stop{,s} customer{,s} cust client{,s,e,es,i} location loc site store shop point node job task visit "
        "order{,s} delivery deliveries deliver shipment shipping ship {ship,deliver}to drop dropoff dest destination "
        "consignee recipient geo gps wgs84 decimal planned requested required estimated est expected daily "
        "parada paragem loja pedido encomenda entrega destino livraison commande magasin arrêt destinataire "
        "kunde{,n} liefer lieferung auftrag{,s} bestell filial{,e} standort stopp ziel tienda punto reparto "
        "consegna ordine negozio fermata destinatario"
    ),
    # A customer's depot, a shop's capacity and an order's type are other things.
    {"id": "reference", "number": "reference"}
    | {
        role: role
        for role in (*LOADS, *PLACES, *_TIMES, "name", "address", "prize", "presence", "backhaul", "remark")
    }
    | {role: role for role in ("release", "skills", "priority")},
    exceptions=word_set("amount duedate from to de da a von"),
)
_OF_A_LOAD = Qualifiers(
    word_set(
        "demand{,a,e} load quantity qty count number num no n nr nb nbre nombre numero total{,e} gross cargo "
        "freight package parcel "
        "carga quantidade quantité qté anzahl anz menge bedarf gesamt cantidad domanda quantità"
    ).union(_OF_THE_STOP.words),
    {role: role for role in LOADS},
    _OF_THE_STOP.exceptions,
)
STOPS = Vocabulary(
    *stop_names.LANGUAGES,
    day_names.OF_STOPS,
    qualifiers=(_OF_THE_STOP, _OF_A_LOAD),
    places=({"lat", "lon"}, {"x", "y"}, {"lat_lon"}, {"lon_lat"}),
    prefixes=day_names.OF_STOPS.keys(),
)
_LOAD_NAMES = {
    role: " ".join(language.get(role, "") for language in stop_names.LANGUAGES).replace("!", "")
    for role in LOADS
}
VEHICLES = Vocabulary(
    day_names.OF_VEHICLES,
    _LOAD_NAMES,
    qualifiers=(
        Qualifiers(
            word_set(day_names.OF_A_CAPACITY),
            {role: role for role in LOADS} | {"capacity": "capacity", "count": "demand"},
        ),
    ),
)
FLEET_SHEETS = word_set(day_names.FLEET_SHEETS)
# What the columns that are only passed on mean to a driver.
CARRIED = Vocabulary(
    {"phone": day_names.PHONE, "notes": day_names.NOTES},
    qualifiers=(Qualifiers(_OF_THE_STOP.words, {"phone": "phone", "notes": "notes"}),),
)

_START, _END = "{from,start,source,origin,origem,inicio}", "{to,end,target,destination,destino,fim}"
_OTHER_START = "{départ,origine,début,von,start,quelle,desde,origen,da,partenza}"
_OTHER_END = "{arrivée,vers,fin,nach,bis,ziel,ende,hasta,hacia,destino,destinazione,arrivo}"
_OTHER_NODE = "{,noeud,nœud,knoten,nodo}"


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
            for role, axis in (("lat", LATITUDE), ("lon", LONGITUDE), ("x", "x"), ("y", "y"))
        },
        "remark": "id name nome street{,name} road rua via osmid key note{,s} nota{,s} obs",
    },
    {
        "from": f"{_OTHER_START}{_OTHER_NODE} {_OTHER_NODE}{_OTHER_START}",
        "to": f"{_OTHER_END}{_OTHER_NODE} {_OTHER_NODE}{_OTHER_END} a&from",
        "length": "longueur länge entfernung distanz strecke longitud lunghezza distanza",
        "time": "{temps,durée}{,trajet,parcours} {,fahr,fahrt,reise}{zeit,dauer} {tiempo,duración}{,viaje} "
        "durata tempo{viaggio,percorrenza}",
        "speed": "vitesse{,max} {,höchst}geschwindigkeit velocidad velocità",
        "one_way": "sensunique einbahn{,straße} sensounico",
        "two_way": "doublesens beiderichtungen doblesentido doppiosenso",
        "direction": "sens richtung senso direzione",
        "remark": "nom rue straße nombre calle strada",
    },
)

YES = word_set("yes y true t 1 x sim s verdadeiro v oui o vrai ja j wahr si verdadero vero")
NO = word_set("no n false f 0 não falso non faux nein falsch") | {""}
ONE_WAY = word_set("oneway one forward 1 {,sentido,senso}unico {,mao}unica {,sens}unique einbahn{,straße}")
TWO_WAY = word_set(
    "twoway two both 2 duplo dupla ambos maodupla sentidoduplo doissentidos double{,sens} beide doble{,sentido} "
    "doppio{,senso}"
)
REVERSED = word_set("reverse backward inverso inverse rückwärts")
# Hardly a shop has just one of these as its name.
PLAINLY_DEPOT = word_set("depot depósito")
DEPOT = PLAINLY_DEPOT | word_set(
    "warehouse hub base dc distributioncent{er,re} armazém cd centrodedistribuição garagem entrepôt plateforme "
    "centrededistribution {,zentral,haupt,auslieferungs}lager betriebshof {verteil,logistik}zentrum almacén "
    "centrodedistribución cedis bodega magazzino centrodidistribuzione"
)
# With these a depot's name is still no name of a shop.
OF_A_DEPOT = word_set(
    "main central{,e} our principal{,e} zentral haupt north south east west nord{,e} norte sud sul sur süd "
    "est leste este ost ouest oeste ovest start end a b c no nr n"
)
PICKUP = word_set(
    "pickup collection backhaul return recolha coleta devolução enlèvement ramasse collecte retour{,e} abholung "
    "recogida devolución ritiro reso"
)
# Shops have these names, too.
MAYBE_TOTAL = word_set("total totale sum soma suma somma")
TOTAL = MAYBE_TOTAL | word_set(
    "totals totais subtotal{,e} grandtotal totalgeral totaux soustotal somme {,gesamt,zwischen,end}summe "
    "{,ins}gesamt {,gesamt}ergebnis gesamt{gewicht,menge} totales totali"
)
# The other words in the label of a total.
OF_A_TOTAL = word_set(
    "grand sub sous geral general{,e} complessivo all of the de des du der di stops customers orders deliveries "
    "rows clientes paragens paradas entregas clients livraisons kunden stopps clienti consegne"
)
# What stands in a cell that has no value.
NOTHING = frozenset(["", *"- -- – — n/a na n.a. n/d n.d. k.a. null none nan".split()])
NO_LIMIT = frozenset("inf infinity ∞".split())
UNLIMITED = word_set(
    "inf infinity unlimited any nolimit ilimitad{o,a,os,as} semlimite illimité{,e,s} unbegrenzt beliebig sinlímite "
    "illimitat{o,a,i}"
)
# In place of an end depot.
OPEN_END = word_set(
    "open anywhere laststop abert{o,a} últimaparagem ouvert{,e} dernierarrêt offen letzterstopp abiert{o,a} "
    "últimaparada apert{o,a} ultimafermata"
)
