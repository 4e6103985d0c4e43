"""The names of the columns for a working day, in the notation of `headers.Vocabulary`.

Each role lists English, Portuguese, French, German, Spanish and Italian, in that order.
"""

from vrpkit.formats.tables.stop_names import LATITUDE, LONGITUDE

_PICKUP = (
    "{pickup,pickups,collection,collect,recolha,coleta,ramasse,collecte,enlèvement,"
    "abholung,abhol,recogida,ritiro}"
)
_PICKED_UP = {
    "pickup": "{quantity,qty,amount,load,demand,quantidade,quantité,menge,cantidad,quantità}",
    "pickup weight": "{weight,peso,poids,gewicht}",
    "pickup volume": "{volume,volumen}",
    "pickup pallets": "{pallets,paletes,palettes,paletten,palés,palets,bancali}",
    "pickup boxes": "{boxes,parcels,caixas,colis,kisten,cajas,bultos,colli}",
}
_VEHICLE = "{vehicle,veículo,viatura,véhicule,fahrzeug,vehículo,veicolo,mezzo}"
_SKILLS = (
    "{skill,skills,competência,competências,habilidades,requisitos,compétence,compétences,fähigkeit,fähigkeiten,"
    "qualifikation,qualifikationen,competencias,competenza,competenze,abilità,requisiti}"
)
_COST = "{cost,costs,custo,coût,kosten,coste,costo}"
_PER = "{,per,por,par,pro,je,al,all,a,eur,usd,gbp,chf,brl}"
_HOUR = "{hour,h,hr,hora,heure,stunde,std,ora}"
_MINUTE = "{minute,min,minuto}"
_LATE_COST = (
    "{latecost,latenesscost,latepenalty,custoatraso,coûtretard,pénalitéretard,"
    "verspätungskosten,costeretraso,costoretraso,costoritardo}"
)
_PHONES = (
    "{phone,telephone,tel,mobile,cellphone,telefone,telemóvel,celular,portable,telefon,handy,mobil,teléfono,móvil,"
    "cellulare}"
)
PHONE = f"{{,contact}}{_PHONES}{{,number,no,nr,nummer}} {{n,no,número}}{_PHONES} whatsapp rufnummer"
NOTES = (
    "{,driver}note{,s} comment{,s} remark{,s} {,driver,special}instructions nota{,s} obs observaç{ão,ões} "
    "comentário{,s} instruções remarque{,s} commentaire{,s} observation{,s} consignes bemerkung{,en} "
    "anmerkung{,en} notiz{,en} kommentar hinweis{,e} observaci{ón,ones} instrucciones commenti osservazioni "
    "istruzioni"
)

OF_STOPS = {
    role: f"{_PICKUP}{load} {load}{_PICKUP}" + f" {_PICKUP} rückholmenge" * (role == "pickup")
    for role, load in _PICKED_UP.items()
} | {
    "release": "release{,time,d,dat} goodsready {,hora}{liberação,libertação} disponível{,às,apartir} "
    "disponibilidade {,heure}{disponibilité,miseàdisposition,libération} freigabe{,zeit} bereit{,ab} "
    "bereitstellung verfügbarab {,hora}liberación disponible{,desde} disponibilidad {,ora}rilascio "
    "disponibil{e,ità}",
    "skills": f"{{,required}}{_SKILLS} {_SKILLS}{{required,needed,requises}} requires anforderungen",
    "vehicle": f"{{,assigned,fixed,pinned}}{_VEHICLE} {_VEHICLE}{{name,id}} allowedvehicles",
    "priority": "priority prio prioridade priorité priorität prioridad priorità",
    "late_cost": f"{_LATE_COST} {_LATE_COST}{_PER}{_HOUR} {_LATE_COST}{_PER}{_MINUTE}",
    "remark": f"{PHONE} {NOTES}",
}

_MAX = "{max,maximum,máx,máximo,máxima,maxi,maximal,maximale,höchst,massimo,massima}"
_SHIFT = "{shift,work,turno,jornada,service,poste,schicht,arbeits,dienst}"
_BREAK = "{break,lunch,pausa,almoço,intervalo,pause,pausen,descanso}"
_FROM = "{start,from,begin,earliest,início,de,das,desde,début,beginn,anfang,von,ab,inizio,da,dalle}"
_TO = "{end,to,until,latest,fim,até,às,fin,à,jusquà,ende,bis,hasta,fine,alle}"
_DEPOT = "{depot,warehouse,base,depósito,armazém,entrepôt,lager,standort,almacén,magazzino}"
_START = "{start,home,origin,partida,origem,inicial,départ,salida,origen,partenza}"
_END = "{end,return,final,chegada,destino,fim,arrivée,retour,fin,ziel,llegada,arrivo,finale}"
_MINUTES = (
    "{minutes,duration,time,length,minutos,duração,tempo,durée,temps,minuten,"
    "dauer,zeit,duración,tiempo,minuti,durata}"
)
_RELOAD = "{reload,reloading,recarga,recarregamento,rechargement,nachlade,nachladen,ricarica,ricarico}"
_KM = "{km,kilometre,kilometer,mile,mi,quilómetro,kilómetro,chilometro}"


def _either_order(first: str, second: str) -> str:
    return f"{first}{second} {second}{first}"


def _most(things: str) -> str:
    counted = "{nbmax,nombremax,nmáx,númeromáximo,numeromassimo,maxnumber,maxanzahl}"
    return f"{_either_order(_MAX, things)} {counted}{things}"


OF_VEHICLES = {
    "name": f"name nome nom nombre {_VEHICLE} "
    f"{_either_order(_VEHICLE, '{name,nome,nom,nombre,id,no,number,nr}')} bezeichnung "
    "van truck id code código codice {,license,licence,number}plate registration matrícula placa immatriculation "
    f"kennzeichen targa {_either_order(_VEHICLE, '{type,tipo,typ}')} type tipo typ "
    "driver motorista condutor chauffeur conducteur fahrer conductor autista",
    "count": "count quantity qty vehicles {number,no}vehicles quantidade qtd "
    "{,n,número}{veículos,viaturas,vehículos,veicoli,mezzi} quantité {nb,nombre}véhicules anzahl{,fahrzeuge} "
    "cantidad quantità nb",
    "capacity": f"{{,vehicle,load,max}}capacity {_MAX}load capacidade capacité {{,lade}}kapazität capacidad capacità",
    "weight": "payload {carga,charge}{útil,utile} nutzlast zuladung portata",
    "volume": "lade{volumen,raum}",
    "depot": f"{_DEPOT} {_either_order(_START, _DEPOT)} start{{location,place,ort}} origin origem origen",
    "end_depot": f"{_either_order(_END, _DEPOT)} end{{location,place,ort}} destination destino zielort",
    **{
        f"{side}_{role}": f"{_either_order(place, axis)} {end}{_DEPOT}{axis}" + f" {axis}" * (side == "depot")
        for side, end, place in (("depot", _START, _START[:-1] + "," + _DEPOT[1:]), ("end_depot", _END, _END))
        for role, axis in (("lat", LATITUDE), ("lon", LONGITUDE))
    },
    "shift": "shift {working,work}hours hours turno horário jornada horaire{,s} schicht arbeitszeit orario",
    "shift_start": f"{_either_order(_SHIFT, _FROM)} {{,hora,heure,ora}}{_FROM} starttime startzeit availablefrom",
    "shift_end": f"{_either_order(_SHIFT, _TO)} {{,hora,heure,ora}}{_TO} endtime endzeit available{{to,until}}",
    "break": f"{_BREAK} breakwindow",
    "break_from": _either_order(_BREAK, _FROM),
    "break_to": f"{_either_order(_BREAK, _TO)} {_BREAK}a",
    "break_minutes": _either_order(_BREAK, _MINUTES),
    "max_trips": _most(
        trips := "{trips,viagens,voltas,tournées,tours,voyages,rotations,touren,fahrten,viajes,viaggi,giri}"
    )
    + f" {trips}",
    "reload_minutes": f"{_RELOAD} {_either_order(_RELOAD, _MINUTES)}",
    "max_stops": _most(
        "{stops,customers,paragens,paradas,entregas,arrêts,clients,stopps,kunden,fermate,tappe}"
    ),
    "max_hours": _most(
        "{hours,duration,time,minutes,workinghours,horas,duração,heures,durée,stunden,dauer,arbeitszeit,duración,ore,durata}"
    ),
    "max_km": _most(
        "{km,distance,miles,kilometres,kilometers,distância,quilómetros,kilometer,strecke,distanz,kilómetros,distanza,chilometri}"
    )
    + " range autonomia autonomie reichweite",
    "fixed_cost": f"{_either_order('{fixed,fix,fixo,fixe,fijo,fisso}', _COST)} {_COST}{_PER}{{day,"
    "dia,jour,tag,giorno}}",
    "cost_per_km": f"{_COST}{_PER}{_KM} {_KM}{_COST} distancecost coûtkilométrique",
    "cost_per_hour": f"{_COST}{_PER}{_HOUR} {_COST}{_PER}{_MINUTE} hourly{{cost,rate}} timecost coûthoraire "
    "stunden{satz,kosten} costoorario",
    "speed": "{,average,avg}speed velocidade{,média} vitesse{,moyenne} {,durchschnitts}geschwindigkeit "
    "velocidad{,media} velocità{,media} kmh",
    "skills": f"{_SKILLS} equipment equipamento équipement{{,s}} ausstattung equipamiento dotazioni",
    "remark": f"{PHONE} {NOTES} {{driver,motorista,chauffeur,fahrer}}{{name,{_PHONES[1:]} email description model",
}
# These may stand before or after the name of a load, and then say how much of it a vehicle holds.
OF_A_CAPACITY = f"{_MAX} capacity cap limit vehicle capacidade capacité kapazität capacidad capacità"
FLEET_SHEETS = (
    f"{_VEHICLE} vehicles fleet vans trucks veículos viaturas frota véhicules flotte camions fahrzeuge fuhrpark "
    "vehículos flota veicoli mezzi flotta"
)
