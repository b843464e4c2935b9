"""What a header plainly means. A header that is not known here is asked about, so no list need be complete."""

import re
import unicodedata
from functools import lru_cache

from xlrisk.sheet.core import number_text
from xlrisk.sheet.reading import labels
from xlrisk.sheet.reading.claim_parts import OUTSTANDING, PAID

_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_AS_AT = re.compile(r"\b(to date|(as )?at year end|as (at|of) .*|at \d.*|from (the )?ground up|ground up)$")
_UNITS = re.compile(r"\d+s?|k|m|mn|mio|in|thousands?|millions?")

_WHOLE = r"incurred|ultimate|total|fgu|(gesamt|schaden)?aufwand|gesamtschaden|charge"
_LOSS = (
    r"loss(es)?|incurred|ultimate|severity|fgu|schaden(s?(hohe|betrag|aufwand))?|gesamtschaden"
    r"|sinistre|siniestro|sinistro|schade(bedrag|last)?|skade(belob|belop|belopp)?"
)
_AMOUNT = r"amounts?|amt|size|cost|total|gross|betrag|montant|cout|importe|importo|bedrag|belob|belopp?"
_FILLER = r"claims?|value|of|the|du|de|del|insured|brut|brutto"
_PART = (
    rf"{PAID}|{OUTSTANDING}|net|netto|indemnity|a?lae|expenses?|defen[cs]e|legal|fees?|recover\w+|salvage"
    r"|subrogation|ceded|retained|share|layer|xs|excess|prior|previous|movement|change|ibnr"
)
_IDENTIFIER = r"no|nr|num|number|id|ref|reference|code|\w*nummer|numero"
_NOT_LOSS = (
    rf"{_IDENTIFIER}|index|count|rank|policy|limits?|deduct\w*|threshold|premiums?|sum insured|tiv|exposure"
    r"|ratio|rate|month|quarter|day|age|type|zip|postcode|censored"
)
_YEAR = r"year|yr|date|jahr|datum|annee|ano|anno|jaar|ar|dato|fecha|data"
_OF_LOSS = r"loss|accident|occurrence|occurence|occ|event|incident|survenance|sinistre|siniestro|sinistro"
_OF_CONTRACT = r"policy|underwriting|uw|u w|treaty|contract|account|souscription"
_PLAIN_YEAR = re.compile(
    rf"(({_OF_LOSS}|{_OF_CONTRACT}) ?|schaden|unfall|anfall|zeichnungs|schade|skade)?({_YEAR}|dt)"
    rf"|({_YEAR})( (of|de|du|del))? ({_OF_LOSS}|{_OF_CONTRACT})|dol|d o l|ay|uw?y|yoa|schadentag|exercice"
)
_CLAIM = r"claim|clm|loss|file|case|schaden|sinistre|siniestro|sinistro|schade|skade"
_CLAIM_NUMBER = re.compile(
    rf"(\w+ )?({_CLAIM}) ?({_IDENTIFIER})( ({_IDENTIFIER}))?|(id|ref|n|no|numero) (de |du )?({_CLAIM})|ucr"
)
_EVALUATION = r"e?valuation|e?val|valued|as at|as of|asof|dev|development|stand|stichtag|snapshot"
_CURRENCY = r"currency|ccy|curr?|wahrung|waehrung|devise|moneda|divisa|valuta"


@lru_cache(maxsize=1024)
def words(heading: str) -> str:
    """The words of "LossAmount", "loss_amount" or "Coût", in plain lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading.replace("#", " no ").replace("°", "o "))
    plain = spaced.casefold().replace("ø", "o")
    return labels.key(re.sub(r"[()\[\]]", " ", plain))


def _core(heading: str) -> str:
    """Without its unit, its currency and the date at which it was valued."""
    unbracketed = _BRACKETED.sub(" ", unicodedata.normalize("NFKC", heading))
    return " ".join(word for word in _AS_AT.sub("", words(unbracketed)).split() if not _is_unit(word))


def _is_unit(word: str) -> bool:
    if re.fullmatch(f"{_PART}|{_AMOUNT}|all|top|sum", word):
        return False
    return bool(_UNITS.fullmatch(word) or (len(word) == 3 and number_text.currency(f"{word.upper()} 1")))


def _says(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", text))


def is_loss(heading: str) -> bool:
    """Every word must belong, so that "Loss ratio" and "Salvage amount" do not pass."""
    core = _core(heading)
    return (
        all(re.fullmatch(f"{_LOSS}|{_AMOUNT}|{_FILLER}", word) for word in core.split())
        and (_says(_LOSS, core) or core in ("claim value", "gross claim") or _is_bare_amount(core))
        and not is_part(heading)
        and not is_other_figure(heading)
    )


def _is_bare_amount(core: str) -> bool:
    # "Insured amount" is the sum insured, and "Total claims" may be a count.
    return _says(_AMOUNT, core) and not _says("insured|value", core) and core != "total claims"


def is_vague(heading: str) -> bool:
    """Such as "Amount", which does not say of what."""
    return not _says(f"{_LOSS}|claims?|total", _core(heading))


def is_whole(heading: str) -> bool:
    """Whether it counts what is still to be paid."""
    return _says(_WHOLE, words(heading))


def is_bare_claim(heading: str) -> bool:
    """It may head the claims' amounts or their numbers."""
    return _core(heading) == "claim"


def is_part(heading: str) -> bool:
    return _says(_PART, words(heading))


def qualifies(text: str) -> bool:
    """Whether words above or below a header change what it means."""
    return is_part(text) or _says(
        r"report\w*|notif\w+|advised|closed|birth|claimed|inception|expiry", words(text)
    )


def is_count_of_claims(heading: str) -> bool:
    return bool(
        re.fullmatch(r"(claims?|loss) count|(number|no) of (claims|losses)|no claims", _core(heading))
    )


def is_rate(heading: str) -> bool:
    return bool(re.fullmatch(r"(annual |event )?(rate|frequency|freq)", _core(heading)))


def currency_in(heading: str) -> str | None:
    signs = re.findall(r"(?<![A-Z])[A-Z]{3}(?![A-Za-z])|[$£€¥]", heading)
    return next(filter(None, (number_text.currency(f"{sign} 1") for sign in signs)), None)


def is_paid(heading: str) -> bool:
    return _says(PAID, words(heading))


def is_outstanding(heading: str) -> bool:
    return _says(OUTSTANDING, words(heading))


def is_other_figure(heading: str) -> bool:
    return _says(_NOT_LOSS, words(heading))


def names_loss(heading: str) -> bool:
    return _says(f"{_LOSS}|{PAID}|{OUTSTANDING}|claims?|indemnity|damages?", words(heading))


def mentions_loss(heading: str) -> bool:
    return names_loss(heading) or _says(_AMOUNT, words(heading))


def is_year(heading: str) -> bool:
    """The year or date of the loss or of its contract."""
    return bool(_PLAIN_YEAR.fullmatch(_core(heading))) and not is_part(heading)


def mentions_year(heading: str) -> bool:
    return is_year(heading) or _says(rf"{_YEAR}|\w+jahr|\w+datum", _core(heading))


def is_evaluation(heading: str) -> bool:
    return _says(_EVALUATION, words(heading)) and not is_loss(heading) and not is_part(heading)


def is_claim_number(heading: str) -> bool:
    return bool(_CLAIM_NUMBER.fullmatch(_core(heading))) and not _says("code", words(heading))


def is_bare_number(heading: str) -> bool:
    return bool(re.fullmatch(r"claim|(our |your )?(id|ref|reference)( no)?", _core(heading)))


def is_event_number(heading: str) -> bool:
    return bool(re.fullmatch(r"(event|occurrence) ?(id|no|number)", _core(heading)))


def is_sample(heading: str) -> bool:
    return bool(re.fullmatch(r"sidx|sample ?(id|no|number|index)?", _core(heading)))


def is_currency(heading: str) -> bool:
    return _says(_CURRENCY, words(heading))


def is_policy_limit(heading: str) -> bool:
    return bool(re.fullmatch(r"(policy ?)?limits?|limit of (indemnity|liability)", _core(heading)))
