"""Finds English: in the source where it is not marked for translation, and in what is shown."""

import ast
import re

# Calls whose texts no user reads: those for a programmer, and patterns.
NOT_SHOWN = re.compile(
    r"(Type|Key|Runtime|NotImplemented|Assertion)Error|re\.\w+|.*\.(execute\w*|add_note|str\.\w+)"
    r"|AttributeError"
)
# These declare a column or a table. Their first texts describe it in the reference.
DECLARATIONS = dict.fromkeys(["text", "choice", "flag", "day", "integer"], 1)
DECLARATIONS |= dict.fromkeys(["number", "table", "asset_table"], 2)
SLOT = "\0"
PROSE = re.compile(
    rf"(?<![\w./%-])[A-Za-z][a-z-]*[,:;.]? +([a-z]{{2}}|[A-Z][a-z]|[\"'(\[]?{SLOT})"
    rf"|{SLOT}[,:;.]? [A-Za-z][a-z]+\b|{SLOT}[;:.] {SLOT}|^[,;.:]? [a-z]+ $|^; $"
)
CODE = re.compile(r"\\[sdwb]|\(\?|\w\|\w|^\^|\b(SELECT|PRAGMA) |office:")  # patterns, SQL and XML


def unmarked(tree, in_schemas=False):
    """Yield each text and f-string of a module that is prose, and is not given to `_` or `N_`."""
    if isinstance(tree, ast.Constant | ast.JoinedStr):
        parts = tree.values if isinstance(tree, ast.JoinedStr) else [tree]
        text = "".join(
            str(part.value) if isinstance(part, ast.Constant) else SLOT for part in parts
        )
        is_bytes = isinstance(getattr(tree, "value", ""), bytes)
        if not is_bytes and PROSE.search(text) and not CODE.search(text):
            yield tree
        children = [part.value for part in parts if isinstance(part, ast.FormattedValue)]
    elif getattr(tree, "arg", "") == "hovermode" or isinstance(tree, ast.Assert):
        children = []
    elif isinstance(tree, ast.Expr) and isinstance(tree.value, ast.Constant):
        children = []  # a docstring
    elif isinstance(tree, ast.Call):
        called = ast.unparse(tree.func)
        skipped = DECLARATIONS.get(called, 0) if in_schemas else 0
        is_done = called in ("_", "N_") or NOT_SHOWN.fullmatch(called)
        children = [tree.func] if is_done else [tree.func, *tree.args[skipped:], *tree.keywords]
    else:
        children = ast.iter_child_nodes(tree)
    for child in children:
        yield from unmarked(child, in_schemas)


# What a user typed or must type: in quotes, in backticks, or a command.
AS_TYPED = re.compile(r'"[^"\n]*"|`[^`\n]*`|(python -m )?tieline[ .][ -~]*|--set [!-~]+')
SMALL_WORDS = "a|an|and|are|as|at|be|by|for|from|has|in|is|it|its|no|not|of|on|or|than|the|to|with"
ENGLISH = re.compile(
    rf"\b({SMALL_WORDS}) [a-z]{{2,}}|[a-z]{{2,}} ({SMALL_WORDS})\b", re.ASCII | re.I
)


def english_in(text):
    """Return the traces of English sentences in a text that should be Chinese. Names have none."""
    return [found[0] for found in ENGLISH.finditer(AS_TYPED.sub("…", text))]
