"""Reading a page under AppTest, and filling in its fields by the start of their labels."""


def said(app):
    assert not app.exception
    kinds = ("subheader", "markdown", "caption", "success", "info", "warning", "error")
    return " ".join(each.value for kind in kinds for each in app.main.get(kind)).replace("\\", "")


def fill(app, button, **values):
    for label, value in values.items():
        fields = [*app.main.number_input, *app.main.text_input, *app.main.multiselect, *app.main.selectbox]
        next(field for field in fields if field.label.replace("\\", "").startswith(label)).set_value(value)
    if button:
        next(each for each in app.main.button if each.label == button).click()
    return said(app.run())
