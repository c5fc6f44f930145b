"""How someone was travelling, in the words of the main European languages."""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache

from dlmcore.ingest.cells.words import is_total, is_unknown
from dlmcore.ingest.severity.language.grades import any_word, offers_a_choice, plain


class Traveller(IntEnum):
    """Where a row's columns differ the highest stands: a pedestrian's row may name what struck them."""

    UNRECOGNISED = 0
    NOT_RECORDED = 1
    ON_BOARD = 2  # a driver or a passenger, of who knows what
    OTHER = 3
    MOTORCYCLIST = 4
    CYCLIST = 5
    PEDESTRIAN = 6
    WITNESS = 7


TRAVELLERS = {
    "pedestrian": (Traveller.PEDESTRIAN,),
    "cyclist": (Traveller.CYCLIST,),
    "motorcyclist": (Traveller.MOTORCYCLIST,),
    "non-motorised": (Traveller.PEDESTRIAN, Traveller.CYCLIST),
    "other": (Traveller.OTHER, Traveller.ON_BOARD, Traveller.UNRECOGNISED),
}

PEDESTRIAN = any_word(
    "pedestrian* ped peds on_foot walk walking pieton* peaton* peat vianant* pedestre* peao peoes pedon* "
    "fussg* fuss voetganger* fotgang* fotgjeng* fodgaeng* gaende jalankulk* piesz* chod?ec chodci gyalogos*"
)
MOTORCYCLIST = any_word(
    "motorcycl* motor_cycl* motored_cycl* mini_bike* dirt_bike* motorbik* motor_bik* m_cycle moped* "
    "powered_2_wheel* powered_two_wheel* ptw p_2_w moto motos motocicl* motocycl* motocykl* motoneta* "
    "motorista_de_moto ciclomotor* cyclomot* motorrad* motorraed* kraftrad* krad kleinkraftrad* mofa "
    "motorfiets* motorrijd* bromfiets* snorfiets* motorcykel* motorsykkel* knallert* moottoripyor* "
    "motorower* 2_rm deux_roues_motoris* scooter*"
)
CYCLIST = any_word(
    "cyclist* bicycl* pedal_cycl* pedalcycl* cycle cycles cycling bike bikes ebike* pedelec* velo velos vae "
    "ciclist* bicicl* bici velocipede* fahrrad* radfahr* rad fiets* cykel* cyklist* sykkel* syklist* "
    "polkupyor* pyorailij* rower* jizdni_kolo kerekpar*"
)
# Neither ridden like a bicycle nor classed with motorcycles.
_SMALL_WHEELS = any_word(
    "e_scooter* escooter* electric_scooter* mobility* kick_scooter* trottinette* patinet* monopattin* "
    "vmu vmp edp* scootmobiel*"
)
_OTHER = any_word(
    "car cars auto autos automo* autovettur* autocarr* taxi* van vans bus buses minibus coach truck* lorry "
    "goods hgv lgv suv pickup sedan wagon tram* train tractor* tracteur* horse* agricultural other others "
    "voiture* vl vu pl autobus* autocar* camion* caminh* onibus turismo turisme coche furgon* todo_terreno "
    "pkw lkw personenwagen personenauto* vrachtauto* bestelauto* personbil* lastbil* samochod* otro* autre* "
    "altr* outro* sonstig* overig*"
)
_ON_BOARD = any_word(
    "driver* passenger* occupant* rider* motorist* owner conduct* condut* conducente passag* pasajer* "
    "passatger* passegger* viajer* ocupante* trasportat* fahrer* *fuhrer mitfahrer* beifahrer* bestuurder* "
    "forare kierujac* kierowc* pasazer* ridic"
)
_WITNESS = any_word("witness* temoin* testigo* testemunha* testimon* zeug* getuige*")
_DENIAL = any_word("not non no sans sin sem ohne kein*")
_UNKNOWN = any_word("unknown missing desconoc* desconeg* inconnu* indetermin* unbekannt onbekend")


@lru_cache(maxsize=1 << 14)
def traveller_of(label: str) -> Traveller:
    text = plain(label)
    if _WITNESS.search(text):
        return Traveller.WITNESS
    if _SMALL_WHEELS.search(text):
        return Traveller.OTHER
    found = []
    for kind, pattern in (
        (Traveller.PEDESTRIAN, PEDESTRIAN),
        (Traveller.MOTORCYCLIST, MOTORCYCLIST),
        (Traveller.CYCLIST, CYCLIST),
    ):
        text, times = pattern.subn("#", text)
        found += [kind] * bool(times)
    if found:
        denied = _DENIAL.search(text.partition("#")[0])
        # A cyclist may be a rider or a passenger, but "driver or pedestrian" is not a pedestrian.
        mixed = found[0] == Traveller.PEDESTRIAN and _ON_BOARD.search(text) and offers_a_choice(label)
        return found[0] if len(found) == 1 and not (denied or mixed) else Traveller.UNRECOGNISED
    if _OTHER.search(text):
        return Traveller.OTHER
    if _ON_BOARD.search(text):
        return Traveller.ON_BOARD
    unknown = is_unknown(label) or is_total(label) or _UNKNOWN.search(text)
    return Traveller.NOT_RECORDED if unknown else Traveller.UNRECOGNISED
