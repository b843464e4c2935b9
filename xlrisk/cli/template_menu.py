"""The templates as the add-in's ribbon lists them."""

from xlrisk.templates.catalogue import find_template, template_names


def template_menu() -> dict[str, str]:
    """Each one's summary, by its name."""
    return {name: find_template(name).summary for name in template_names()}
