"""The templates as the add-in's ribbon lists them."""

from xlrisk.templates.catalogue import find_template, template_names


def template_menu() -> dict[str, str]:
    """The first sentence of each one's purpose, by its name."""
    return {name: find_template(name).purpose.split(". ")[0].rstrip(".") + "." for name in template_names()}
