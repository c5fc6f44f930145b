"""Words that hint at what a column is about. A hint that changes the count is checked against the values."""

from __future__ import annotations

import re

from dlmcore.ingest.cells.words import CRASH, ZONE, fold, words


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split()))


EVENT = CRASH | vocabulary(
    "report event occurrence occurence inc coll col ocorrencia acidente sinistro siniestro incidente "
    "radicado boletim ongeval olycka ulykke wypadek nehoda onnettomuus"
)
PERSON = vocabulary(
    "person pers casualty victim occupant driver passenger party participant involvement invtype role sex "
    "gender age persona victima vitima pessoa pes usager victime conductor condutor sexo sexe edad idade "
    "geschlecht beteiligter slachtoffer"
)
PARTY = PERSON | vocabulary("vehicle veh unit vehiculo veiculo vehicule veicolo fahrzeug voertuig")
ADDRESS = vocabulary(
    "address addr street road location intersection adresse adr rue voie direccion calle localizacion carrer "
    "endereco logradouro indirizzo strada strasse straat adres"
)
# What many crashes have in common, and so cannot name one.
SHARED = ADDRESS | vocabulary("node segment link junction route place station officer badge agency grid")
CLOCK = vocabulary(
    "time hour hr hours hrmn hhmm minute min hora horario heure ora uhrzeit zeit stunde ustunde tijd uur "
    "godzina klokkeslett minuto 시간"
)
DAY = vocabulary("day dia jour tag giorno dag")
FILLER = vocabulary("of the de del do da di du la le police unique occ")

# From the largest kind of area to the smallest. Countries differ, so neighbouring levels prove little.
LEVELS = (
    vocabulary("country nation pais pays"),
    vocabulary(
        "state province region territory canton uf estado provincia regione land uland bundesland prefecture "
        "departement departamento dep dept fylke lan kraj wojewodztwo область 시도 都道府県 "
        "entidad provincie kanton oblast voivodeship comunidad prefektur maakunta"
    ),
    vocabulary("county kreis ukreis landkreis powiat okres arrondissement"),
    vocabulary(
        "municipality city town council lga authority borough municipio comune commune com gemeinde "
        "ugemeinde gemeente kommune kommun gmina ciudad cidade ville stadt kunta 시군구"
    ),
    vocabulary("district districte distrito bezirk comuna localidad precinct"),
    vocabulary(
        "ward neighbourhood neighborhood suburb tract beat parish barri barrio bairro quartier stadtteil "
        "wijk buurt"
    ),
)
PLACE = ZONE.union(*LEVELS) | vocabulary(
    "place location locality village community constituency jurisdiction postcode zip zipcode force la "
    "ort ortsteil lieu lugar localita plaats alue omrade miasto obec mesto город 市"
)
# With one of these, a column says what kind of crash it was, even if it is also called a zone.
KIND = PARTY | vocabulary(
    "type class category kind flag ind indicator related severity injury condition surface weather light "
    "lighting cause factor manner mode status work construction school speed limit impact damage urban rural "
    "remoteness population licence license plate registration home residence tipo clase classe gravedad "
    "gravidade gravite causa condicion typ art kategorie schwere built build builtup fisico meteorologico"
)
FLAGS = vocabulary("y n yes no true false t f ja nein j si sim nao oui non tak nie")
KINDS = vocabulary(
    "fatal killed death dead serious severe slight minor major injury injured uninjured damage pdo property "
    "mortal muerto fallecido herido heridos ileso grave leve danos ferido feridos tue blesse indemne leger "
    "mortel getotet schwerverletzt leichtverletzt dodelijk letsel pedestrian cyclist bicycle motorcycle "
    "motorcyclist driver passenger rider car bus truck peaton ciclista conductor pasajero motociclista "
    "pedestre pieton cycliste fussganger radfahrer pkw male female urban urbana urbano rural innerorts "
    "ausserorts daylight dark dry wet rain fine clear weekday weekend monday tuesday wednesday thursday "
    "friday saturday sunday"
)
_GLUED = re.compile(r"(.+?)(id|num|number|nbr|no|nr|key|ref)")


def name_parts(name: str) -> set[str]:
    """The words of a column's name, with crashId and ACCNUM each taken as two."""
    parts: set[str] = set()
    for word in words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)):
        glued = _GLUED.fullmatch(word)
        parts |= set(glued.groups()) if glued and glued[1] in EVENT | PARTY | SHARED else {word}
    return parts
