"""The parts of a model's text, which holds `frequency=...; severities=[...]; weights=[...]`, or one `severity`.

Only this module takes it apart.
"""

_BEFORE_THE_COUNT = "frequency="


def _before_the_count(model: str) -> str:
    return f'FIND("{_BEFORE_THE_COUNT}",{model})+{len(_BEFORE_THE_COUNT) - 1}'


def _count_figure(model: str, row: int) -> str:
    start = f"({_before_the_count(model)}+1)"
    return f'INDEX(FREQ_SUMMARY(MID({model},{start},FIND("; severit",{model})-{start})),{row},2)'


def mean_count(model: str) -> str:
    return _count_figure(model, 1)


def variance_ratio(model: str) -> str:
    return _count_figure(model, 3)


def sizes_of(model: str) -> str:
    """One loss under all the scenarios, before the cap."""
    start, end = f'FIND("[",{model})', f'FIND("]",{model},FIND("weights=",{model}))'
    return f'"Mixture(components="&MID({model},{start},{end}-{start}+1)&")"'


def only_size(model: str) -> str:
    """The severity of a model from FIT_LAYERS."""
    start = f'FIND("severity=",{model})+{len("severity=")}'
    return f'MID({model},{start},FIND("); threshold=",{model})-({start}))'


def scaled(model: str, mean: str, ratio: str, factor: str) -> str:
    """The model with `factor` times as many losses. What makes the count vary more than a Poisson's scales too."""
    count = f"FREQ_NEGBIN({factor}*{mean},1+{factor}*({ratio}-1))"
    text = f'LEFT({model},{_before_the_count(model)})&{count}&MID({model},FIND("; severit",{model}),LEN({model}))'
    return f'IF(are_terms_in_scale,{text},"")'


def rescaled(model: str, factor: str) -> str:
    """As `scaled`, for a model whose count is in no cell."""
    return scaled(model, mean_count(model), variance_ratio(model), f"({factor})")
