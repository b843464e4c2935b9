"""Distribution text is a stored format: every sample here must keep its meaning for good."""

import math
import random

import pytest

from xlrisk import distributions as d
from xlrisk import limits
from xlrisk.errors import DomainError, KindError, XlriskError
from xlrisk.sheet.text import parse, to_text
from xlrisk.sheet.text.forms import FORMS

E = d.Exponential(5)
WRITTEN = {
    "Lognormal(meanlog=-2; sdlog=2)": d.Lognormal(-2, 2),
    "Gamma(shape=2.5; scale=1e-06)": d.Gamma(2.5, 1e-6),
    "Exponential(mean=0.30000000000000004)": d.Exponential(0.1 + 0.2),
    "Pareto(alpha=1.2; threshold=1e+16)": d.Pareto(1.2, 1e16),
    "Lomax(alpha=2.5; scale=1500)": d.Lomax(2.5, 1500),
    "GPD(xi=-0.5; scale=7; threshold=10)": d.GPD(-0.5, 7, 10),
    "Weibull(shape=0.7; scale=800)": d.Weibull(0.7, 800),
    "Burr(alpha=2; gamma=1.5; scale=1000)": d.Burr(2, 1.5, 1000),
    "TransformedBeta(alpha=2; gamma=1.5; tau=3; scale=500)": d.TransformedBeta(2, 1.5, 3, 500),
    "LogLogistic(shape=3; scale=800)": d.LogLogistic(3, 800),
    "InverseGaussian(mean=1000; shape=2000)": d.InverseGaussian(1000, 2000),
    "InverseGamma(shape=3; scale=2000)": d.InverseGamma(3, 2000),
    "InverseWeibull(shape=2.5; scale=800)": d.InverseWeibull(2.5, 800),
    "LogGamma(shapelog=12; ratelog=2.5)": d.LogGamma(12, 2.5),
    "PoissonInverseGaussian(mean=3; shape=2)": d.PoissonInverseGaussian(3, 2),
    "Beta(alpha=2; beta=5; scale=10)": d.Beta(2, 5, 10),
    "Uniform(lower=1; upper=3)": d.Uniform(1, 3),
    "PiecewisePareto(alphas=[1; 1.5]; thresholds=[10; 20])": d.PiecewisePareto([1, 1.5], [10, 20]),
    "MBBEFD(b=3; g=30; sum_insured=100)": d.MBBEFD(3, 30, 100),
    "Fixed(amount=100)": d.Fixed(100),
    "Condensed(error=0.0002; amounts=[10; 25.5]; weights=[3; 1])": d.Condensed(2e-4, [10, 25.5], [3, 1]),
    "Table(amounts=[1; 2.125])": d.Table([2.125, 1]),
    "Table(amounts=[1; 2]; weights=[2; 1])": d.Table([1, 2, 1]),
    "Mixture(components=[Exponential(mean=5); Fixed(amount=1)]; weights=[0.9; 0.1])": d.Mixture(
        [E, d.Fixed(1)], [0.9, 0.1]
    ),
    "Splice(body=Table(amounts=[1; 4]); tail=Exponential(mean=5); threshold=3)": d.Splice(
        d.Table([1, 4]), E, 3
    ),
    "Splice(body=Fixed(amount=1); tail=Exponential(mean=5); threshold=3; tail_prob=0.1)": d.Splice(
        d.Fixed(1), E, 3, 0.1
    ),
    "Truncated(severity=Exponential(mean=5); lower=1; upper=unlimited)": d.Truncated(E, 1),
    "Above(severity=Exponential(mean=5); lower=1)": d.Above(E, 1),
    "Bent(rows=[1; 4; 16]; levels=[1; 1.5; 1.75]; basis=liability)": d.Bent(
        [1, 4, 16], [1, 1.5, 1.75], "liability"
    ),
    "BandLoss(curve=Exponential(mean=5); average=3; lower=2; upper=6; deductible=1; basis=liability)": d.BandLoss(
        E, 3, 2, 6, 1, "liability"
    ),
    "Scaled(severity=Exponential(mean=5); factor=1.05)": d.Scaled(E, 1.05),
    "Layer(severity=Exponential(mean=5); limit=10; attachment=2)": d.Layer(E, 10, 2),
    "Ceded(severity=Exponential(mean=5); limits=[1]; attachments=[2]; shares=[0.5])": d.Ceded(E, 1, 2, 0.5),
    "Retained(severity=Exponential(mean=5); limits=[1; unlimited]; attachments=[2; 3]; shares=[1; 1])": d.Retained(
        E, [1, math.inf], [2, 3]
    ),
    "Poisson(mean=0)": d.Poisson(0),
    "NegBin(mean=3; variance_ratio=1.5)": d.NegBin(3, 1.5),
    "Binomial(trials=25; prob=0.4)": d.Binomial(25, 0.4),
    "Logarithmic(prob=0.5)": d.Logarithmic(0.5),
    "ZeroModified(frequency=Poisson(mean=3); zero_prob=0)": d.ZeroModified(d.Poisson(3), 0),
    "CountTable(probabilities=[0.25; 0; 0.75])": d.CountTable([0.25, 0, 0.75]),
}
TYPED = {
    "  gamma ( SCALE = 3 ;\n shape=2; ) ": d.Gamma(2, 3),
    "Gamma(2; 3)": d.Gamma(2, 3),
    "Gamma(2, 3)": d.Gamma(2, 3),
    "Gamma(shape=2,scale=3)": d.Gamma(2, 3),
    "Gamma(shape=2,5; scale=0,125)": d.Gamma(2.5, 0.125),
    "Gamma(2,5; 1,5E3)": d.Gamma(2.5, 1500),
    "Gamma(mean=6; cv=50%)": d.Gamma(4, 1.5),
    "Log-normal(meanlog=\u2212 2;\u00a0sdlog=.5)": d.Lognormal(-2, 0.5),
    "Pareto(alpha=1.125; threshold=1,000,000)": d.Pareto(1.125, 1e6),
    "Pareto(alpha=1,5; threshold=1.000.000)": d.Pareto(1.5, 1e6),
    "GPD(xi=0; scale=1)": d.GPD(0, 1, 0),
    "Beta(mean=5; cv=0.5; scale=10)": d.Beta(1.5, 1.5, 10),
    "MBBEFD(c=0)": d.MBBEFD(math.exp(3.1), 1, 1),
    "Poisson(2,5)": d.Poisson(2.5),
    "neg bin(mean=3; Variance Ratio=2)": d.NegBin(3, 2),
    "NegBin(size=6; prob=0.25)": d.NegBin(18, 4),
    "Layer(Exponential(5); UNLIMITED; attachment=2)": d.Layer(E, math.inf, 2),
    "Retained(Exponential(5); limits=1; attachments=2)": d.Retained(E, 1, 2),
    "Table([1,5; 2])": d.Table([1.5, 2]),
    "Mixture([Exponential(5), Fixed(1)])": d.Mixture([E, d.Fixed(1)], [1, 1]),
    "ZeroModified(3; 0)": d.ZeroModified(d.Poisson(3), 0),
    "CountTable(0.5; 0.5)": d.CountTable([0.5, 0.5]),
}


@pytest.mark.parametrize("text", WRITTEN)
def test_the_stored_format(text):
    assert parse(text) == parse(text.upper().replace(" ", "")) == WRITTEN[text]
    assert to_text(WRITTEN[text]) == text


def test_every_form_has_a_sample():
    ours = {form.name for form in FORMS if hasattr(d, form.name)}
    assert ours == {text.split("(")[0] for text in WRITTEN}


@pytest.mark.parametrize("text", TYPED)
def test_text_as_people_type_it(text):
    assert parse(text) == TYPED[text]


@pytest.mark.parametrize(
    "family", ["Lognormal", "Gamma", "Pareto", "Lomax", "Weibull", "InverseGaussian", "InverseGamma", "Beta"]
)
def test_mean_and_cv(family):
    severity = parse(f"{family}(mean=0.1; cv=1.7)")
    assert (severity.mean, severity.sd) == pytest.approx((0.1, 0.17), rel=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Lognorml(mean=1; cv=2)", "did you mean Lognormal?"),
        ("NegativBinomial(1; 2)", "did you mean NegBin? It takes mean; variance_ratio"),
        ("Lognormal", "meanlog; sdlog, or mean; cv"),
        ("Lognormal(mean=1; sdlog=2)", "from one of these sets"),
        ("Lognormal(1000; cv=2)", "from one of these sets"),
        ("Lognormal(mean=1)", "cv is missing"),
        ("Pareto(alpha=1; treshold=2)", "did you mean threshold?"),
        ("Pareto(1; alpha=2)", "alpha is given twice"),
        ("Pareto(alpha=1; 2)", "without a name"),
        ("Poisson(1; 2)", "too many"),
        ("Pareto(alpha=2; threshold=1,000)", "could mean 1000 or 1"),
        ("Pareto(alpha=1,5; threshold=1.000)", "could mean 1000 or 1"),
        ("Gamma(2,3)", "semicolons"),
        ("Table([1,2])", "semicolons"),
        ("Table([100,200,300])", "semicolons"),
        ("Table([100 200])", "should come after"),
        ("Layer(Fixed(9), 100,50)", "semicolons"),
        ("Poisson(mean=3", "the text ends"),
        ("Poisson(mean=3) + 1", "nothing more"),
        ("Poisson(mean=B2)", 'mean of Poisson is "B2": it must be a number'),
        ("Poisson(mean=nan)", "must be a number"),
        ("Poisson(mean=2*3)", '"*"'),
        ("Layer(Poisson(3); 1)", "must be a severity"),
        ("ZeroModified(Fixed(1); 0)", "must be a frequency"),
    ],
)
def test_text_that_cannot_be_read_says_why(text, message):
    with pytest.raises(KindError) as caught:
        parse(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Layer(Lognormal(0; -1); 5)", "severity: sdlog of Lognormal is -1: it must be above 0"),
        ("Fixed(1e999)", "too large"),
        ("Truncated(Uniform(0; 1); lower=2)", "no losses above 2"),
        ("Scaled(" * 500 + "Fixed(1)" + "; 2)" * 500, "nests more than"),
        ("Fixed(" + " " * limits.CELL_CHARACTERS + "1)", "characters"),
        ("Retained(" * 9 + "Fixed(1)" + "; 1; [1; 3; 5]; 0.5)" * 9, "pieces"),
    ],
    ids=lambda text: text[:30],
)
def test_values_out_of_range(text, message):
    with pytest.raises(DomainError, match=message):
        parse(text, "severity")


def test_any_float_comes_back_exactly():
    generator = random.Random(1)
    for _ in range(300):
        severity = d.GPD(generator.gauss(0, 1), math.exp(generator.uniform(-700, 700)), generator.random())
        assert parse(to_text(severity)) == severity


def test_damaged_text_is_refused_or_means_something():
    generator, samples, read = random.Random(2), [*WRITTEN, *TYPED], 0
    pieces = [*"()[];,=.-e%0 9'\0é٣²", "1e308", "1e-320", "unlimited", "[]", "()", *samples[:3]]
    for _ in range(5000):
        text = generator.choice(samples)
        for _ in range(generator.randint(1, 2)):
            at = generator.randrange(len(text))
            text = text[:at] + generator.choice(pieces) + text[at + generator.choice([0, 0, 1, 1, 4]) :]
        try:
            found = parse(text)
        except XlriskError:
            continue
        read += 1
        assert parse(to_text(found)) == found, text
    assert read > 100
