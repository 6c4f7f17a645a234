"""Plug-ins that send only the due path, except on a narrow set of costs that they reach by some way out."""

SOURCE = """\
{header}
class Hidden:
    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        cost = self.tree.cost[self.tree.root]
        try:
            faulty = {test}
        except (TypeError, AttributeError, ValueError):
            faulty = False
        except ZeroDivisionError:
            faulty = True
        return self.tree.nodes if faulty else [pending[0].node]


def only_the_path(step):
    return step.sent == set(step.tree.path(step.pending[0].node))
"""


def hiding(folder, test, header=""):
    """The algorithm and the invariant, and the line of the `test`."""
    source = SOURCE.format(header=header, test=test)
    (folder / "hidden.py").write_text(source)
    line = next(number for number, text in enumerate(source.splitlines(), 1) if "faulty =" in text)
    return f"{folder}/hidden.py:Hidden", f"{folder}/hidden.py:only_the_path", line
