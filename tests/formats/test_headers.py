"""Headers in six languages, behind prefixes, and with units."""

from dataclasses import replace

import pytest
from table_files import CLEAN, OPTIONS, saved

import vrpkit
from vrpkit import InputError
from vrpkit.formats.tables.vocabulary import SEGMENTS, STOPS

BODY = CLEAN.partition("\n")[2]
HEADERS = [
    "Code client,Nom,Latitude,Longitude,Poids (kg),Ouverture,Fermeture,Durée (min)",
    "N° client,Raison sociale,Lat,Long,Qté,Heure de début,Heure de fin,Temps d'arrêt en minutes",
    "Identifiant,Nom du client,Latitude client,Longitude client,Nombre de colis,De,À,Temps de service (mn)",
    "id,Enseigne,lat,lon,Nb palettes,Début du créneau,Fin du créneau,Durée de déchargement",
    "Kundennummer,Kunde,Breitengrad,Längengrad,Gewicht (kg),Von,Bis,Servicezeit (min)",
    "Kd.-Nr.,Firma,Breite,Laenge,Liefermenge,Zeitfenster von,Zeitfenster bis,Standzeit in Minuten",
    "ID,Name,Geogr. Breite,Geogr. Länge,Anzahl Paletten,Früheste Ankunft,Späteste Ankunft,Entladedauer",
    "Kunden-ID,Kundenname,Lat,Lng,Gesamtgewicht in kg,Anlieferung ab (Uhr),Anlieferung bis (Uhr),Dauer [Min.]",
    "Código,Nombre,Latitud,Longitud,Cantidad,Desde,Hasta,Tiempo de servicio",
    "ID cliente,Razón social,Latitud,Longitud,Nº de bultos,Hora de apertura,Hora de cierre,Duración (minutos)",
    "id,Nombre del cliente,lat,lon,Peso,Inicio de la ventana,Fin de la ventana,Minutos de servicio",
    "Codice,Ragione sociale,Latitudine,Longitudine,Quantità,Dalle,Alle,Tempo di servizio (minuti)",
    "Cod. cliente,Nome,Lat,Lon,N. colli,Orario di apertura,Orario di chiusura,Durata sosta",
    "id,Kunde,lat,lon,Menge,Öffnungszeit,Schließzeit,Dauer",
    "id,Nom,lat,lon,Charge,Début,Fin,Durée",
    "id,Negozio,lat,lon,Colli,Inizio,Fine,Durata",
    "id,Negozio,lat,lon,Q.tà,Da,A,Tempo di scarico",
    "id,name,lat,lon,Qtd,Horário de,Horário até,service (in minutes)",
    "customer_id,customer_name,customer_lat,customer_lon,customer_demand,delivery_window_start,"
    "delivery_window_end,service_time",
    "jobId,jobName,dropoffLatitude,dropoffLongitude,orderWeightKg,stopOpens,stopCloses,plannedServiceMin",
    "id,Ship-to name,Ship-to lat,Ship-to lon,Pallet count,Site opening time,Site closing time,stop_service",
    "t1.id,t1.name,t1.lat,t1.lon,t1.demand,t1.from,t1.to,t1.service",
    "Sales[id],Sales[name],Sales[lat],Sales[lon],Sales[demand],Sales[opens],Sales[closes],Sales[service]",
    "id,name,farm_lat,farm_lon,farm_demand_kg,farm_opens,farm_closes,service",
    "id,name,properties/lat,properties/lon,demand,opens,closes,service",
]


@pytest.fixture
def table(tmp_path):
    return lambda text, **options: vrpkit.read(saved(tmp_path, text), **options)


@pytest.mark.parametrize("header", HEADERS)
def test_other_headers_give_the_same_instance(table, header):
    instance = table(f"{header}\n{BODY}", **OPTIONS)
    own, clean = (replace(read, details=None).to_dict() for read in (instance, table(CLEAN, **OPTIONS)))
    assert (own, instance.warnings) == (clean, ())


@pytest.mark.parametrize(
    ("header", "minutes"),
    [
        *((name, 0.5) for name in ("service_s", "stop_service_sec", "Dauer (Sek.)", "Durée en secondes")),
        *((name, 0.5) for name in ("Durata (secondi)", "Servicio (segundos)")),
        *((name, 1800) for name in ("serviceH", "Standzeit in Stunden", "Durée (heures)", "Sosta (ore)")),
    ],
)
def test_units_of_time(table, header, minutes):
    assert table(f"id,x,y,{header}\ndepot,0,0,\n1,3,4,30").service[1] == minutes


@pytest.mark.parametrize(
    "headers", ["tw_start_unix,tw_end_unix", "Von (Sekunden),Bis (Sekunden)", "job_opens_s,job_closes_s"]
)
def test_units_of_windows(table, headers):
    midnight = 1_772_409_600 * ("unix" in headers)
    instance = table(
        f"id,lat,lon,{headers}\ndepot,1,1,,\n1,1,2,{midnight + 30600},{midnight + 43200}", speed=30
    )
    assert instance.windows[1].tolist() == [510, 720]
    assert not any("not understood" in warning or "are read as" in warning for warning in instance.warnings)


@pytest.mark.parametrize(
    "header",
    [
        *("max_weight", "driver_name", "order_amount", "Ship to", "store_capacity", "customer_depot"),
        *(
            "delivery_type",
            "depot_lat",
            "to_lat",
            "Charge",
            "Prime",
            "Fine",
            "Cap",
            "d_lat",
            "Länge (cm)",
            "A",
            "min_service",
            "order_date",
        ),
    ],
)
def test_words_that_change_the_meaning_are_not_skipped(table, header):
    instance = table(f"id,x,y,{header}\ndepot,0,0,1\n1,3,4,1")
    assert instance.fingerprint() == table("id,x,y\ndepot,0,0\n1,3,4").fingerprint()
    assert instance.details.stops.headers == (header,)
    assert f'not understood, and no plan respects what is there: "{header}"' in instance.warnings[0]


def test_a_prefixed_or_foreign_name_yields_to_a_plain_one(table):
    instance = table("id,x,y,Menge,customer_demand,demand\n0,0,0,0,0,0\n1,3,4,7,8,9", capacity=9)
    assert instance.demands[1].tolist() == [9]
    assert '"Menge", "customer_demand"' in instance.warnings[0]


@pytest.mark.parametrize(("header", "window"), [("window,Von,Bis", [1, 2]), ("Slot,opens,closes", [3, 4])])
def test_doubtful_windows_yield_to_plain_ones(table, header, window):
    instance = table(f"id,x,y,{header}\ndepot,0,0,,,\n1,3,4,1-2,3,4")
    assert instance.windows[1].tolist() == window
    assert "not understood" in instance.warnings[0]


@pytest.mark.parametrize(("one", "other"), [("customer", "store"), ("farm", "mill")])
def test_two_prefixed_places_are_refused(table, one, other):
    with pytest.raises(InputError, match=r"mean the same|no header for stops"):
        table(f"id,{one}_lat,{one}_lon,{other}_lat,{other}_lon\ndepot,1,1,2,2\n1,3,3,4,4")


@pytest.mark.parametrize(
    ("headers", "demand"),
    [
        ("demand_kg,demand_m3", [200, 1.5]),
        ("Load (m³),Load (kg)", [1.5, 200]),
        ("demand (lbs),demand", [1.5, 200]),
        ("Quantity (pallets),Quantity (kg)", [1.5, 200]),
        ("demand_volume,demand_weight", [1.5, 200]),
        ("Menge in kg,Menge in l", [200, 1.5]),
        ("order_qty_kg,order_qty_cbm", [200, 1.5]),
        ("Demand (kegs),Demand (kg)", [1.5, 200]),
        ("Demand (frozen),Demand (chilled)", [200, 1.5]),
        ("weight,demand_m3", [1.5, 200]),
    ],
)
def test_loads_that_differ_by_unit_are_dimensions(table, headers, demand):
    instance = table(f"id,x,y,{headers}\n0,0,0,0,0\n1,3,4,200,1.5", capacity="900/800")
    assert (instance.demands[1].tolist(), instance.warnings) == (demand, ())


def test_one_load_in_two_units_is_refused(table):
    with pytest.raises(InputError, match="mean the same"):
        table("id,x,y,demand_kg,demand_lb\n0,0,0,0,0\n1,3,4,10,22", capacity="90/90")


@pytest.mark.parametrize(
    ("first", "second"), [("poids (t)", "poids (kg)"), ("Gewicht (kg)", "Gewicht (t)"), ("weight", "poids")]
)
def test_a_column_that_is_passed_over_names_the_one_that_is_read(table, first, second):
    instance = table(f"id,x,y,{first},{second}\n0,0,0,0,0\n1,3,4,2,2000", capacity=9)
    (warning,) = instance.warnings
    assert instance.demands[1].tolist() == [2] and "not understood" not in warning
    assert f'"{second}". That seems to mean the same as "{first}", which is read' in warning


def test_each_load_may_have_a_column_for_its_capacity(table):
    text = "id,x,y,demand_kg,demand_m3,capacity_m3,capacity_kg\n0,0,0,0,0,8,900\n1,3,4,200,1.5,,"
    assert table(text).vehicles[0].capacity == (900, 8)


@pytest.mark.parametrize(
    "header",
    ["Départ,Arrivée,Longueur", "Von,Nach,Länge (Meter)", "Origen,Destino,Longitud", "Da,A,Distanza (km)"],
)
def test_segments(header):
    assert [meaning.role for meaning in SEGMENTS.meanings(header.split(","))] == ["from", "to", "length"]


@pytest.mark.parametrize("header", ["Créneau horaire", "Zeitfenster", "Franja horaria", "Fascia oraria"])
def test_a_window_in_one_column(header):
    assert STOPS.meaning(header).role == "window"
