"""From a listing of losses to a quote for an excess of loss programme."""

from xlrisk.templates.kit import Book, Formula, Template
from xlrisk.templates.kit.rating.fit import add_fit
from xlrisk.templates.kit.rating.index import add_index
from xlrisk.templates.kit.rating.model import add_model
from xlrisk.templates.kit.rating.plots import add_plots
from xlrisk.templates.kit.rating.sensitivity import show_variants
from xlrisk.templates.kit.rating.starting_terms import starting_terms
from xlrisk.templates.renewal import inuring
from xlrisk.templates.renewal.as_if import add_as_if
from xlrisk.templates.renewal.bordereau import RESTATEMENT, add_bordereau
from xlrisk.templates.renewal.comparison import add_comparison
from xlrisk.templates.renewal.example import invented_listing
from xlrisk.templates.renewal.experience import add_experience
from xlrisk.templates.renewal.exposure import add_exposure
from xlrisk.templates.renewal.inputs import add_alternatives, add_inputs
from xlrisk.templates.renewal.quote import add_layers_chart, add_renewal_quote
from xlrisk.templates.renewal.rating import add_rating
from xlrisk.templates.renewal.review import add_review
from xlrisk.templates.renewal.selection import JUDGED, add_selection


def _lay_out(book: Book) -> None:
    terms = starting_terms(book.listing)
    add_inputs(book, terms)
    index, exposure, rating, as_if, fit, alternatives, compare = (
        book.sheet(name, before=book.workings, prices=name != "Fit")
        for name in ("Index", "Exposure", "Rating", "As if", "Fit", "Alternatives", "Compare")
    )
    fit.text(
        Formula(
            '=IF(fit_used,"","No listing is rated, so there is no fit. The charts show the model in use.")'
        )
    )
    with book.part("fit", when="COUNTA(loss_years,losses)>0"):
        add_bordereau(book)
        add_experience(book, RESTATEMENT)
        add_model(book, largest="net_largest_loss", kept=inuring.KEPT_OF_QUOTA_SHARE)
        add_fit(fit, book.workings)
    add_index(book, index, "building costs")
    add_exposure(book, exposure)
    add_rating(book, rating)
    show_variants(book, rating)
    add_layers_chart(book.workings, rating)
    add_selection(book)
    add_renewal_quote(book, before=rating)
    add_plots(fit, book.workings, JUDGED)
    add_as_if(book, as_if)
    add_alternatives(book, alternatives, terms)
    add_comparison(book, compare)
    add_review(book)


TEMPLATE = Template(
    "Renewal",
    purpose="From a bordereau, a risk profile or your own picks to a quote for a property per risk programme. Paste "
    "the listing on Losses, and type the layers on Inputs. Index, Exposure and Offer take an index by year, premiums "
    "and a profile, and the offered and expiring prices, if you have them. Look at Rating, As if and Fit to judge "
    "the model, and at Compare for the Alternatives. Quote is for your own file, and Broker is the sheet to send.",
    source="A Bayesian average of tails (FIT_MODEL); Riegel's tail through picks (FIT_LAYERS); Bernegger's "
    "MBBEFD exposure curves; Bühlmann and Straub's credibility; Sundt on layers with reinstatements. "
    "The Losses sheet says where its listing came from.",
    limits=(
        "Give losses from the ground up, at their ultimate value: nothing is added for development. A loss at its "
        "policy limit is fitted as one that reached at least so far. Next year's policies have the limits of the "
        "listed losses, indexed with them.",
        "Exposure changes the number of losses, not their size. The exposure curves are for property, per risk.",
        "Each layer is priced exactly, on a model that carries the doubt in the count, the parameters and the family. "
        "Its count is scaled to give the selected loss. Reinstatements are pro rata to amount, not to time.",
        "The range is that of the listing alone, for the threshold and the inflation in use. A price from exposure or "
        "picks has a Poisson count, and takes its range from the likely error that you type.",
        "An inuring surplus comes before the quota share. It shares each loss by its sum insured, indexed as the loss "
        "is, and each band of the profile by its average.",
        "Compare sees only the losses above the threshold, or the lowest attachment if that is lower. Its means and "
        "tail values at risk need a largest possible loss, or a profile alone.",
    ),
    lay_out=_lay_out,
    example_listing=invented_listing,
    takes_details=True,
)
