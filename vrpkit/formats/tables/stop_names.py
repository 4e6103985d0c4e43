"""The names of the columns of a table of stops, by language, in the notation of `headers.Vocabulary`."""

_WHO = (
    "{stop,customer,cust,client,location,site,store,shop,point,cliente,parada,paragem,ponto,local,loja,drop}"
)
_WINDOW = "{timewindow,window,tw,janela,janelahoraria,janelatempo,janelaentrega,horario}"
LATITUDE, LONGITUDE = "{lat,latitude}", "{lon,lng,long,longitude}"

ENGLISH_AND_PORTUGUESE = {
    "id": f"id {_WHO}{{id,code,no,nr,num,number}} {{id,codigo,cod,no,n,numero}}{_WHO} code codigo cod "
    f"identifier identificador nodeid {_WHO}#",
    # These serve as ids only if they differ, since they may be house numbers or repeat.
    "number": "ref reference referencia order{,id,no,number} {,no,n,numero}{pedido,encomenda} # no n nr num "
    "number numero",
    "name": f"name nome {_WHO}name nome{_WHO} nomefantasia razaosocial {_WHO} company empresa destinatario "
    "label place designacao",
    "address": "{,full,street,delivery}address {endereco,morada}{,entrega} street rua logradouro",
    "lat": f"{LATITUDE} {{gps,geo}}{LATITUDE}",
    "lon": f"{LONGITUDE} {{gps,geo}}{LONGITUDE}",
    "lat_lon": f"{LATITUDE}{LONGITUDE} {{coordinates,coordenadas,gps}}{{,gps,latlon,latlng,latlong}} coords "
    "geolocation geolocalizacao",
    "lon_lat": f"{LONGITUDE}{LATITUDE} {{coordinates,coordenadas,gps}}{{lonlat,lnglat,longlat}}",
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

RARER_ENGLISH_AND_PORTUGUESE = {
    "opens": "{service,visit,arrival,available,slot,timeslot}{start,from} {open,opens}{from,at} notbefore "
    "earliest{start,service} {horario,entrega,janela}{de,desde,das}",
    "closes": "{service,visit,arrival,available,slot,timeslot}{end,to,until} open{to,until} closesat notafter "
    "latest{start,service} {horario,entrega,janela}{ate,as}",
    "window": "timeslot slot timewindows",
    "boxes": "{parcel,package,box,case,carton}{count,qty,quantity}",
    "demand": "items itemcount pieces",
    "is_depot": f"{_WHO}isdepot",
}

_FR_WHO = "{client,magasin,site,point,arrêt,destinataire,pointlivraison,pointvente}"
_FR_WINDOW = "{créneau,plage,fenêtre}{,horaire,temps}{,livraison}"
FRENCH = {
    "id": f"identifiant {{id,identifiant,code,n,no,num,numéro}}{_FR_WHO}",
    "number": f"réf{{,érence}}{_FR_WHO} {{,n,no,num,numéro,réf,référence}}commande",
    "name": f"nom nom{_FR_WHO} raisonsociale enseigne société entreprise établissement {_FR_WHO} libellé lieu",
    "address": "adresse{,livraison,complète,postale} rue voie",
    "lat_lon": "coordonnées{,gps,géographiques} positiongps géolocalisation",
    "x": "abscisse coordonnéex",
    "y": "ordonnée coordonnéey",
    "street_node": "noeud nœud carrefour sommet",
    "demand": "demande quantité{,s,livrée,commandée,àlivrer} qté charge! chargement unités",
    "weight": "poids{,brut,net} masse",
    "volume": "cubage",
    "pallets": "palette{,s}",
    "boxes": "colis caisses boîtes bacs",
    "capacity": "capacité{,véhicule,camion} chargeutile",
    "window": f"{_FR_WINDOW} horaire{{,s}}{{,ouverture,livraison}} heures{{ouverture,livraison}}",
    "opens": f"{{,heure,horaire}}{{ouverture,début}} {{début,ouverture}}{_FR_WINDOW} "
    f"{_FR_WINDOW}{{début,ouverture,de}} {{,heure}}{{,arrivée}}auplustôt heuremin àpartirde "
    "{heure,horaire,livraison}de ouvre dès",
    "closes": f"{{,heure,horaire}}{{fermeture,fin}} {{fin,fermeture}}{_FR_WINDOW} "
    f"{_FR_WINDOW}{{fin,fermeture,à}} {{,heure}}{{,arrivée}}auplustard heuremax jusquà heurelimite ferme avant "
    "{,heure,horaire,livraison}à&opens",
    "service": "{durée,temps}{service,arrêt,livraison,déchargement,visite,intervention,surplace} durée "
    "déchargement",
    "type": f"type{_FR_WHO}",
    "is_depot": "est{entrepôt,dépôt}",
    "prize": "prime!",
    "presence": "probabilité",
    "remark": "remarque{,s} commentaire{,s} observation{,s} tél portable! courriel mail ville commune codepostal cp! "
    "pays! département région siret",
}

_DE_WHO = "{kunde,kunden,filiale,filial,standort,stopp,empfänger,lieferstelle,abladestelle}"
_DE_WINDOW = "{zeitfenster,lieferfenster,lieferzeitfenster,öffnungszeit,öffnungszeiten}"
_DE_TIME = "{zeit,uhrzeit,lieferzeit,lieferung,anlieferung,annahme,warenannahme,geöffnet}"
GERMAN = {
    "id": f"{_DE_WHO}{{nr,nummer,id,code}} kd{{nr,nummer}} kennung",
    "number": "nummer lfdnr {auftrag,auftrags,bestell,lieferschein}{nr,nummer} auftrag referenz",
    "name": f"{_DE_WHO}name name{_DE_WHO} firma firmenname {_DE_WHO} bezeichnung geschäft",
    "address": "{,liefer}anschrift lieferadresse stra{ss,ß}e{,nr,hausnummer,undhausnummer} str",
    "lat": "breitengrad {geo,geogr,geografische,geographische}breite breite&lon",
    "lon": "längengrad {geo,geogr,geografische,geographische}länge länge&lat",
    "lat_lon": "{,gps,geo}koordinaten",
    "x": "xkoordinate koordinatex rechtswert ostwert",
    "y": "ykoordinate koordinatey hochwert nordwert",
    "street_node": "{,straßen}knoten kreuzung",
    "demand": "{,liefer,bestell,auftrags}menge bedarf nachfrage stück{,zahl} ladung anzahl einheiten",
    "weight": "{,brutto,netto}gewicht",
    "volume": "volumen kubikmeter liter",
    "pallets": "{,euro}paletten{,anzahl} {,paletten}stellplätze",
    "boxes": "kisten pakete packstücke kolli kartons",
    "capacity": "{,fahrzeug,lade}kapazität nutzlast",
    "window": _DE_WINDOW,
    "opens": f"ab! {{,{_DE_WINDOW[1:-1]},{_DE_TIME[1:-1]}}}{{von,ab,beginn,anfang}} {_DE_WINDOW}start "
    f"{{beginn,anfang,start}}{_DE_WINDOW} frühestens früheste{{,r}}{{ankunft,zeit,beginn,lieferung,start}} "
    "öffnung öffnet{,um} {start,anfangs}zeit",
    "closes": f"{{,{_DE_WINDOW[1:-1]},{_DE_TIME[1:-1]}}}{{bis,ende}} ende{_DE_WINDOW} spätestens "
    "späteste{,r}{ankunft,zeit,beginn,lieferung,start} schließung schließt{,um} {end,schließ}zeit schluss",
    "service": "{service,stand,stopp,halte,entlade,ablade,bedien,aufenthalts,bearbeitungs,verweil}{zeit,dauer} "
    "dauer aufenthalt entladung",
    "type": f"typ art! {_DE_WHO}{{typ,art}}",
    "is_depot": "ist{depot,lager}",
    "prize": "prämie",
    "presence": "wahrscheinlichkeit anwesenheit",
    "backhaul": "rückfracht",
    "remark": "bemerkung{,en} anmerkung{,en} notiz{,en} kommentar hinweis{,e} beschreibung telefon{,nummer} handy "
    "ansprechpartner kontakt ort stadt plz postleitzahl land! bundesland hausn{r,ummer}",
}

_ES_WHO = "{cliente,parada,tienda,punto,destinatario,sucursal,puntoentrega}"
_ES_WINDOW = "{ventana,franja}{,horaria,tiempo}{,entrega}"
SPANISH = {
    "id": f"{{id,identificador,código,cód,n,no,núm,número,nro}}{_ES_WHO} clave",
    "number": "nro {núm,nro}pedido albarán",
    "name": f"nombre nombre{_ES_WHO} nombrecomercial razónsocial {_ES_WHO} establecimiento lugar",
    "address": "dirección{,entrega,completa} domicilio calle",
    "lat": "latitud",
    "lon": "longitud",
    "lat_lon": "latitudlongitud geolocalización",
    "street_node": "nodo cruce",
    "demand": "cantidad{,pedida,entregar,aentregar} cant! uds piezas",
    "weight": "pesoneto kilos",
    "volume": "cubicaje metroscúbicos",
    "pallets": "palé{,s} palet{,s,as} tarimas",
    "boxes": "cajas bultos paquetes",
    "capacity": "capacidad{,vehículo,camión}",
    "window": f"{_ES_WINDOW} horario{{atención,apertura,reparto}}",
    "opens": f"{{,hora,horario}}apertura horadesde {{inicio,apertura}}{_ES_WINDOW} "
    f"{_ES_WINDOW}{{inicio,desde,apertura}} comienzo horamínima {{,hora,llegada}}mástemprana",
    "closes": f"{{,hora,horario}}{{cierre,hasta,fin}} {{fin,cierre}}{_ES_WINDOW} "
    f"{_ES_WINDOW}{{fin,hasta,cierre}} cierra entregahasta horamáxima {{,hora,llegada}}mástardía",
    "service": "{tiempo,duración}{servicio,descarga,parada,entrega,atención,visita} servicio duración",
    "type": f"tipo{_ES_WHO}",
    "is_depot": "es{depósito,almacén}",
    "presence": "probabilidad presencia",
    "remark": "observaci{ón,ones} descripción teléfono móvil correo{,electrónico} ciudad localidad población "
    "provincia barrio colonia comuna cif",
}

_IT_WHO = "{cliente,negozio,fermata,tappa,punto,destinatario,puntovendita,puntoconsegna}"
_IT_WINDOW = "{finestra,fascia}{,oraria,temporale}{,consegna}"
ITALIAN = {
    "id": f"codice identificativo {{id,codice,cod,n,nr,num,numero}}{_IT_WHO}",
    "number": "{,n,nr,num,numero}ordine riferimento rif",
    "name": f"nome{_IT_WHO} ragionesociale denominazione nominativo azienda ditta insegna {_IT_WHO} luogo",
    "address": "indirizzo{,consegna,completo} via!",
    "lat": "latitudine",
    "lon": "longitudine",
    "lat_lon": "coordinate{,gps,geografiche}",
    "x": "coordinatax ascissa",
    "y": "coordinatay ordinata",
    "street_node": "incrocio",
    "demand": "domanda quantità{,ordinata,richiesta} qtà richiesta carico pezzi unità",
    "weight": "peso{lordo,netto} chili",
    "volume": "metricubi litri",
    "pallets": "bancali pedane",
    "boxes": "colli scatole casse pacchi cartoni",
    "capacity": "capacità{,veicolo,mezzo} portata",
    "window": f"{_IT_WINDOW} orari{{,o}}{{,consegna}} orariapertura",
    "opens": f"{{,ora,ore,orario}}{{apertura,inizio}} {{,ora,orario,consegna}}{{dalle,da}} inizio{_IT_WINDOW} "
    f"{_IT_WINDOW}{{inizio,da,dalle}} apre nonprima",
    "closes": f"fine! {{,ora,ore,orario}}{{chiusura,fine}} {{,ora,orario,consegna}}{{alle,entro,entrole}} "
    f"fine{_IT_WINDOW} {_IT_WINDOW}{{fine,a,alle}} chiude fino{{a,alle}} {{ora,orario,consegna}}a&opens",
    "service": "{tempo,durata}{servizio,scarico,sosta,consegna,visita,fermata} durata servizio sosta scarico",
    "type": f"tipologia tipo{_IT_WHO}",
    "presence": "probabilità presenza",
    "remark": "commenti osservazioni descrizione cellulare contatto referente città comune località cap! paese "
    "nazione regione partitaiva",
}

LANGUAGES = (ENGLISH_AND_PORTUGUESE, RARER_ENGLISH_AND_PORTUGUESE, FRENCH, GERMAN, SPANISH, ITALIAN)
