"""Every form of distribution text. Names, parameters and their order are stored in workbooks, for good."""

from xlrisk.sheet.text.aggregate_forms import AGGREGATE_FORMS
from xlrisk.sheet.text.loss_forms import LOSS_FORMS

FORMS = (*LOSS_FORMS, *AGGREGATE_FORMS)
