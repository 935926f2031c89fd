"""Decides which characters of a text can be printed as they are, without passing for others.

printing.py escapes all the rest. Whoever writes a system or owns the data chooses its names and
texts, and could write "pay" with a Cyrillic а to make a claim look like another one.

A character is printed only if it passes two tests.

1. It is *ordinary*: visible, in Unicode's composed form, and part of a script in everyday use.
2. It belongs to its word's script. That script is chosen by the *looks* of the word and of the
   text alone, so two texts that look alike get the same choice. Where they differ, at most one of
   them can have the letter of the chosen script, and the other is escaped.

Letters of one script that a font draws alike, such as l and I, are left to the font. So are
kanji and kana beside katakana, since Japanese writes no spaces that would show where a word ends.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import groupby

# The letters of each group are drawn alike, and are of different scripts.
_TWINS = [
    *("AАΑ", "BВΒ", "CС", "EЕΕ", "HНΗ", "IІΙ", "JЈ", "KКΚ", "MМΜ", "NΝ", "OОΟՕ", "PРΡ", "SЅՏ"),
    *("TТΤ", "UՍ", "XХΧ", "YҮΥ", "ZΖ", "aа", "cс", "eе", "gց", "hһհ", "iі", "jј", "lاו", "nո"),
    *("oоοօסه०০੦૦୦௦౦೦൦๐໐ဝ", "pр", "qզ", "sѕ", "uս", "vν", "xх", "yу", "ГΓ", "ПΠ", "ФΦ", "ЛΛ"),
    *("кκ", "пπ", "фφ", "үγ", "əә", "ƏӘ", "æӕ", "ÆӔ", "ӨΘ"),
]
_SPACED_SCRIPTS = frozenset(
    {"LATIN", "CYRILLIC", "GREEK", "ARMENIAN", "GEORGIAN", "HEBREW", "ARABIC", "THAANA"}
    | {"DEVANAGARI", "BENGALI", "GURMUKHI", "GUJARATI", "ORIYA", "TAMIL", "TELUGU", "KANNADA"}
    | {"MALAYALAM", "SINHALA", "THAI", "LAO", "TIBETAN", "MYANMAR", "KHMER", "ETHIOPIC"}
)
# These take two columns a letter, so none passes for a letter of the scripts above.
_WIDE_SCRIPTS = frozenset({"CJK", "HIRAGANA", "KATAKANA", "HANGUL"})
# Alone, each of these passes for something more usual: the digit 3, or a kanji or a hiragana.
_LONE_IMPOSTORS = re.compile(
    r"(?<![^\W\d_])[ЗӠ]+(?![^\W\d_])|(?<![ァ-ー])[ヘベペカニロエトタハオチ](?![ァ-ー])"
)
_PREFERRED_SCRIPTS = ("GREEK", "CYRILLIC", "LATIN")  # The last wins a tie.
_EVERYDAY_SIGNS = frozenset("«»„¿¡°§±©®№ºª、。「」『』《》【】・々ー，：；！？（）،؛؟।॥་።ำຳ")
_EVERYDAY_LETTERS = {
    "LATIN": re.compile("[\xc0-\u017e\u018f\u01a0\u01a1\u01af\u01b0\u0218-\u021b\u0259]"),
    "GREEK": re.compile("[\u0386-\u03ce\u1f00-\u1fff]"),
    "CYRILLIC": re.compile("[\u0400-\u045f\u0490-\u04ff]"),
}
# Unicode counts these as letters or marks. Some are not drawn, and some copy a letter of their own
# script: the capital eth is a barred D, and Thai's nikhahit is a part of its letter am.
_DECEPTIVE = re.compile("[\u115f-\u11ff\u17b4\u17b5\xd0\u0138\u04c0\u04cf\u0e4d\u0ecd\u0640]")


def plain_characters(text: str) -> list[bool]:
    """Returns, for each character of the text, whether it can be printed as it is."""
    flags = [_is_ordinary(before, letter) for before, letter in zip(f" {text}", text, strict=False)]
    letters = [letter for letter in text if _script(letter) in _SPACED_SCRIPTS]
    script_of_text = _likeliest_script(letters, "")
    start = 0
    for is_word, group in groupby(text, lambda letter: _script(letter) in _SPACED_SCRIPTS):
        word = list(group)
        if is_word:
            script = _likeliest_script(word, script_of_text)
            for position, letter in enumerate(word, start):
                if _script(letter) != script:
                    flags[position] = False
        start += len(word)
    for impostor in _LONE_IMPOSTORS.finditer(text):
        flags[impostor.start() : impostor.end()] = [False] * len(impostor[0])
    return flags


def _likeliest_script(letters: Iterable[str], favourite: str) -> str:
    """Returns the script in which most of the letters could be written with the same looks."""
    counts = Counter(script for letter in letters for script in _scripts_with_twin(letter))

    def rank(script: str) -> tuple[int, bool, int, str]:
        preference = _PREFERRED_SCRIPTS.index(script) if script in _PREFERRED_SCRIPTS else -1
        return counts[script], script == favourite, preference, script

    return max(counts, key=rank, default="")


@cache
def _scripts_with_twin(letter: str) -> frozenset[str]:
    """Returns the letter's own script, and each other one that has a letter of the same looks."""
    without_accents = unicodedata.normalize("NFD", letter)[0]
    twins = next((group for group in _TWINS if without_accents in group), letter)
    return frozenset(map(_script, twins))


@cache
def _script(letter: str) -> str:
    """Returns the script of a letter, a mark or a digit other than 0 to 9, and otherwise ""."""
    category = unicodedata.category(letter)
    is_other_digit = category == "Nd" and not letter.isascii()
    if category[0] not in "LM" and not is_other_digit:
        return ""
    name = unicodedata.name(letter, "").removeprefix("EXTENDED ")
    return re.split("[ -]", name)[0]


def _is_ordinary(before: str, letter: str) -> bool:
    """Returns whether a character is visible, in everyday use, and spelt in Unicode's usual way."""
    if letter.isascii():
        return letter.isprintable() and not before == letter == " "
    if letter in _EVERYDAY_SIGNS:
        return True
    if unicodedata.normalize("NFKC", letter) != letter or _DECEPTIVE.match(letter):
        return False
    category = unicodedata.category(letter)
    script = _script(letter)
    if category in ("Mn", "Mc"):
        is_composed = unicodedata.is_normalized("NFC", before + letter)
        return script != "" and script == _script(before) and letter != before and is_composed
    if script in _EVERYDAY_LETTERS:
        is_accented_ascii = unicodedata.normalize("NFD", letter)[0].isascii()
        return is_accented_ascii or _EVERYDAY_LETTERS[script].match(letter) is not None
    is_letter_or_digit = category in ("Lu", "Ll", "Lo", "Nd")
    return category == "Sc" or (is_letter_or_digit and script in _SPACED_SCRIPTS | _WIDE_SCRIPTS)
