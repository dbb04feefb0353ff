"""Finished translations, since no other kind is served."""

from elicitation.protocols.translations import missing_texts


def translated(protocol, translations):
    """With these languages and texts. Whatever else a language lacks is copied from its source."""
    begun = protocol.changed(translations=translations)
    filled = {
        language: {key: begun.source_texts[key] for key in missing_texts(begun, language)} | texts
        for language, texts in translations.items()
    }
    return protocol.changed(translations=filled)
