"""What a field of a template can hold, beside the contexts that the catalogues name. `templates` explains them."""

COPIED, NUMBER, MESSAGE = "", "number", "message"
