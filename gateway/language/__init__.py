"""Puts a finished English message into the reader's language.

The code makes its messages in English, since they cross processes, lie in the journal and come from drivers. Where a
person reads one, `translate` finds the templates that it was made from, and fills in their translations.
`po` reads the gettext catalogues, `templates` says what an entry means, and `matching` finds those that fit a text.
"""

from gateway.language.contexts import MESSAGE
from gateway.language.environment import CHINESE, ENGLISH, language_of_environment
from gateway.language.translation import translate

__all__ = ["CHINESE", "ENGLISH", "MESSAGE", "language_of_environment", "translate"]
