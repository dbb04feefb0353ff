"""Scoring code for R and Python: a function that the user calls on their data."""

from collections.abc import Iterator, Sequence

from elicitation.tables.cells import MISSING
from scoring.valuesets.answers import BLANK, INVALID
from scoring.valuesets.downloads.language import LATENT_SCORE, Language, number
from scoring.valuesets.downloads.program import FAULTS, Program, answer


class R(Language):
    comment = "# {}"
    largest = "pmax"
    assignment = "  {} <- {}"
    _usage = "Source this file, then: scored = equipoise_score(my_data). It needs no packages"
    _columns = (
        "A column may hold numbers, text, a factor or labelled values. A level may be given by "
        "its text in the instrument. A value label that is the number or text of a level wins "
        "over its code. Values that the data declare missing count as not answered"
    )

    def pick(self, level: str, choices: Sequence[str]) -> str:
        return f"c({', '.join(choices)})[{level}]"

    @staticmethod
    def _text(words: str) -> str:
        escaped = (
            c if c.isascii() and (c.isalnum() or c in " _-./") else f"\\U{{{max(ord(c), 1):x}}}"
            for c in words
        )
        return f'"{"".join(escaped)}"'

    def _start(self) -> Iterator[str]:
        yield from self.remarks(self._usage)
        yield "equipoise_score <- function(data) {"
        if self.value_set.scale == "latent":
            yield f"  warning({self._text(LATENT_SCORE)}, call. = FALSE)"
        yield """  plain <- function(values) tolower(trimws(as.character(values)))
  has <- function(name) any(plain(names(data)) == tolower(name))
  find <- function(name) {
    found <- which(plain(names(data)) == tolower(name))
    if (length(found) != 1) stop("the data need exactly one column called ", name)
    data[[found]]
  }
  # A column as text, with NA for the values that SPSS declares missing.
  cells <- function(values) {
    codes <- if (is.factor(values)) as.character(values) else as.vector(unclass(values))
    codes[codes %in% attr(values, "na_values", exact = TRUE)] <- NA
    limits <- attr(values, "na_range", exact = TRUE)
    if (length(limits) == 2) codes[which(codes >= limits[1] & codes <= limits[2])] <- NA
    plain(codes)
  }"""

    def _read_items(self) -> Iterator[str]:
        blanks = ", ".join(map(self._text, sorted(MISSING)))
        yield f"""  level_of <- function(text, texts) {{
    number <- match(suppressWarnings(as.numeric(text)), seq_along(texts))
    ifelse(is.na(number), match(text, plain(texts), incomparables = c(NA, "")), number)
  }}
  read <- function(name, texts) {{
    values <- find(name)
    text <- cells(values)
    blank <- is.na(text) | text %in% c({blanks}, paste0(".", letters))
    code <- level_of(text, texts)
    labels <- c(attr(values, "labels", exact = TRUE), attr(values, "value.labels", exact = TRUE))
    if (length(labels) > 0 && !("0" %in% plain(names(labels)))) {{
      stated <- level_of(plain(names(labels)), texts)
      renumbered <- any(plain(stated) != plain(labels), na.rm = TRUE)
      if (renumbered) code <- stated[match(text, plain(labels))]
    }}
    ifelse(blank, {BLANK}, ifelse(is.na(code), {INVALID}, code))
  }}"""

    def _read(self, position: int) -> str:
        texts = ",\n    ".join(map(self._text, self.level_texts(position)))
        if not any(self.level_texts(position)):
            texts = texts.replace("\n   ", "")
        return f"read({self._text(self.items[position].name)}, c({texts}))"

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.input_remarks([item.name for item in self.items])
        yield from self.remarks(self._columns)
        yield from self._start()
        yield from self._read_items()
        yield from (f"  {answer(i)} <- {self._read(i)}" for i in range(len(self.items)))
        yield from self.statements(program)
        for name, variable in program.results.items():
            yield f"  data[[{self._text(name)}]] <- ifelse({FAULTS} > 0, NA_real_, {variable})"
        yield from ("  data", "}")

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks(_state_usage(self))
        yield from self._start()
        for variable, values in (
            ("states", map(self._text, states)),
            ("utilities", map(number, states.values())),
        ):
            yield f"  {variable} <- c(\n    " + ",\n    ".join(values) + "\n  )"
        state = 'cells(find("state"))'
        if self.items:
            yield from self._read_items()
            levels = ",\n    ".join(map(self._read, range(len(self.items))))
            state = f'if (has("state")) {state} else paste0(\n    {levels}\n  )'
        yield f"  state <- {state}"
        yield '  data[["utility"]] <- utilities[match(state, tolower(states))]'
        yield from ("  data", "}")


class Python(Language):
    comment = "# {}"
    floor = "int"
    power = "**"
    assignment = "    {} = {}"
    _usage = (
        "Import score and call it on each row, as a dict or a row of a data frame; it gives a "
        "dict, with None where there is no score. Or run this file with the name of a CSV file, "
        "and it prints the rows with their scores. It needs no packages"
    )
    _columns = (
        "A level may be a number, or its text in the instrument. Read a Stata or SPSS file with "
        "its declared missing values as NaN, and with its labels if these are the levels"
    )

    def pick(self, level: str, choices: Sequence[str]) -> str:
        return f"({', '.join(choices)})[{level} - 1]"

    def _start(self) -> Iterator[str]:
        yield from self.remarks(self._usage)
        yield "import csv\nimport re\nimport sys"
        if self.value_set.scale == "latent":
            yield "import warnings"
        yield """

def _cell(row, name):
    found = [cell for key, cell in row.items() if str(key).strip().lower() == name.lower()]
    if len(found) != 1:
        raise KeyError("the data need exactly one column called " + name)
    return "" if found[0] is None else str(found[0]).strip().lower()

"""

    _main = """

if __name__ == "__main__":
    with open(sys.argv[1], newline="", encoding="utf-8-sig") as file:
        sys.stdout.reconfigure(newline="", encoding="utf-8")
        out = csv.writer(sys.stdout)
        for count, row in enumerate(csv.DictReader(file)):
            scores = score(row)
            if count == 0:
                out.writerow([*row, *scores])
            out.writerow([*row.values(), *scores.values()])"""

    def _read_items(self) -> Iterator[str]:
        yield f"""def _read(row, name, texts):
    text = _cell(row, name)
    if text in {tuple(sorted(MISSING))!a} or re.fullmatch("[.][a-z]", text):
        return {BLANK}
    try:
        code = float(text)
    except ValueError:
        return texts.index(text) + 1 if text in texts else {INVALID}
    return int(code) if code in range(1, len(texts) + 1) else {INVALID}

"""

    def _read(self, position: int) -> str:
        texts = [text.lower() for text in self.level_texts(position)]
        return f"_read(row, {self.items[position].name!a}, {texts!a})"

    def _score(self) -> Iterator[str]:
        yield "def score(row):"
        if self.value_set.scale == "latent":
            yield f"    warnings.warn({LATENT_SCORE!a}, stacklevel=2)"

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.input_remarks([item.name for item in self.items])
        yield from self.remarks(self._columns)
        yield from self._start()
        yield from self._read_items()
        yield from self._score()
        yield from (f"    {answer(i)} = {self._read(i)}" for i in range(len(self.items)))
        yield from self.statements(program)
        yield "    return {"
        for name, variable in program.results.items():
            yield f"        {name!a}: None if {FAULTS} else {variable},"
        yield from ("    }", self._main)

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks(_state_usage(self))
        yield from self._start()
        yield "UTILITIES = {"
        yield from (f"    {name.lower()!a}: {value!r}," for name, value in states.items())
        yield "}\n\n"
        if self.items:
            yield from self._read_items()
        yield from self._score()
        if self.items:
            yield '    if not any(str(key).strip().lower() == "state" for key in row.keys()):'
            yield "        levels = ["
            yield from (f"            {self._read(i)}," for i in range(len(self.items)))
            yield "        ]"
            yield '        return {"utility": UTILITIES.get("".join(map(str, levels)))}'
        # A data frame holds codes as decimals if some are missing.
        yield r"""    state = re.sub(r"^(\d+)[.]0$", r"\1", _cell(row, "state"))"""
        yield '    return {"utility": UTILITIES.get(state)}'
        yield self._main


def _state_usage(language: Language) -> str:
    names = ", ".join(item.name for item in language.items)
    otherwise = f", or else one column an item: {names}" if names else ""
    return f"Needs a column called state{otherwise}. An unlisted state gets no score"
