"""An SBML file as a model."""

from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from ..algebra import TIME, substitute
from ..errors import EpicoreError
from ..flows import Flow
from ..model import Model
from .access import FilePath, as_path
from .sbml_annotation import Annotation
from .sbml_document import open_sbml, unsupported
from .sbml_events import switches
from .sbml_quantities import Formulas, Quantities, is_amount, participants
from .sbml_reactions import reacting_species, reaction_flows


def read_sbml(path: FilePath) -> tuple[Model, dict[str, float], dict[str, float]]:
    """Read an SBML file of Level 2 or 3, and return ``(model, parameters, initial)``.

    Names are the file's ids. A species is its concentration, or its amount if it has
    ``hasOnlySubstanceUnits``: what its id means in the file's own formulas. Assignment rules
    become definitions, and a parameter ``k`` that events change becomes the definition ``k_t``.
    Whatever a model cannot hold is refused by name.

    Only a file from `write_sbml` knows its infected states. For any other, name them with
    ``model.with_infected([...])``, and check the result's ``infections``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from epicore import Flow, Model, write_sbml
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "decay.xml")
    ...     write_sbml(Model([Flow("I", "R", "gamma*I")]), {"gamma": 0.1}, {"I": 100}, path)
    ...     read_sbml(path)
    (<Model of I, R>, {'gamma': 0.1}, {'I': 100.0, 'R': 0.0})
    """
    file = as_path(path)
    try:
        document, root = open_sbml(file)
        return _translate(document.getModel(), Annotation.find(root))
    except EpicoreError as error:
        raise EpicoreError(f"Cannot read {file}: {error}") from None
    except RecursionError:
        raise EpicoreError(f"Cannot read {file}: its formulas are nested too deeply") from None


def _translate(
    sbml: Any, annotation: Annotation | None
) -> tuple[Model, dict[str, float], dict[str, float]]:
    quantities = Quantities(sbml, annotation or Annotation())
    _check_not_circular(quantities.rules | quantities.laws)
    species = [quantities[x.getId()] for x in sbml.getListOfSpecies()]
    moving = {quantities[x.getId()] for x in reacting_species(sbml)} - quantities.rules.keys()
    moving |= quantities.rate_rules.keys()
    dilution = _dilution(sbml, quantities, moving)
    moving |= dilution.keys()
    states = [x for x in dict.fromkeys([*species, *quantities.rate_rules]) if x in moving]
    if not states:
        raise EpicoreError("nothing in it changes by a reaction or a rate rule")

    courses, fixed = switches(sbml, quantities, moving)
    derived = _derived_constants(quantities, moving | courses.keys())
    numbers = _structural(sbml, quantities) - moving - quantities.rules.keys() - courses.keys()
    values = {x: quantities.at_start(x) for x in (numbers - derived.keys()) | fixed}
    switching = {x: quantities.new_symbol(f"{x}_t") for x in courses}
    replaced = values | switching
    rules = quantities.rules | {x: formula for x, formula in derived.items() if x not in values}
    where = {x: substitute(formula, replaced) for x, formula in rules.items()}
    where |= {switching[x]: substitute(course, values) for x, course in courses.items()}
    equations = {x: substitute(rate, replaced) for x, rate in quantities.rate_rules.items()}
    by_reaction = {
        reaction.getId(): list(reaction_flows(sbml, reaction, quantities, replaced))
        for reaction in sbml.getListOfReactions()
    }
    diluting = [Flow(x.name, None, substitute(rate, replaced)) for x, rate in dilution.items()]

    # A reaction's id in a formula stands for its rate.
    rates = [flow.rate for flows in (*by_reaction.values(), diluting) for flow in flows]
    used = _symbols(*where.values(), *equations.values(), *rates, *quantities.laws.values())
    where |= {x: substitute(law, replaced) for x, law in quantities.laws.items() if x in used}

    # Simulations take only the parameters that the rates use, so any other is written in.
    if annotation is None:
        spare = _symbols(*where.values()) - _reached(where, *equations.values(), *rates)
        spare &= quantities.starts.keys() - {*where, *states}
        known = {x: quantities.at_start(x) for x in spare}
        where = {x: substitute(formula, known) for x, formula in where.items()}

    definitions = {x.name: formula for x, formula in where.items()}
    infected, infections = _marks(annotation or Annotation(), quantities)
    flows = [
        Flow(flow.source, flow.target, flow.rate, reaction in infections)
        for reaction, own in by_reaction.items()
        for flow in own
    ] + diluting
    if equations:
        every = {x.name: equations.get(x, sp.S.Zero) for x in states}
        model = Model.from_equations(every, infected, where=definitions)
        flows += model.flows
    if not equations or len(flows) > len(model.flows):
        model = Model(flows, infected, definitions, states=[x.name for x in states])
    parameters = {name: float(quantities.at_start(sp.Symbol(name))) for name in model.parameters}
    return model, parameters, {x.name: float(quantities.at_start(x)) for x in states}


def _symbols(*formulas: sp.Basic) -> set[sp.Symbol]:
    return {symbol for formula in formulas for symbol in formula.free_symbols}


def _reached(where: Formulas, *formulas: sp.Basic) -> set[sp.Symbol]:
    """Return the symbols that the formulas use, directly or through definitions."""
    found, new = set(), _symbols(*formulas)
    while new:
        found |= new
        new = _symbols(*(where[x] for x in new if x in where)) - found
    return found


def _check_not_circular(definitions: Formulas) -> None:
    uses = {x: formula.free_symbols for x, formula in definitions.items()}
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        raise EpicoreError(
            f"its rules are circular: {' -> '.join(map(str, error.args[1]))}"
        ) from None


def _structural(sbml: Any, quantities: Quantities) -> set[sp.Symbol]:
    """Return the compartments and stoichiometries, which are written in where they are constant."""
    references = [r for x in sbml.getListOfReactions() for r, _ in participants(x) if r.isSetId()]
    return {quantities[item.getId()] for item in (*sbml.getListOfCompartments(), *references)}


def _derived_constants(quantities: Quantities, changing: set[sp.Symbol]) -> Formulas:
    """Return the constants that initial assignments work out from other constants.

    As definitions they follow when the user changes a parameter, as they would in the file.
    """
    derived = {}
    for symbol in quantities.assigned:
        names = quantities.expand(quantities.starts[symbol]).free_symbols
        if names and not {symbol, *names} & {TIME, *changing, *quantities.rules}:
            derived[symbol] = quantities.starts[symbol]
    return derived


def _dilution(sbml: Any, quantities: Quantities, moving: set[sp.Symbol]) -> Formulas:
    """Return the rate at which each concentration falls because its compartment grows."""
    events = sbml.getListOfEvents()
    jumping = {quantities[a.getVariable()] for e in events for a in e.getListOfEventAssignments()}
    dilution = {}
    for species in sbml.getListOfSpecies():
        symbol, home = quantities[species.getId()], quantities[species.getCompartment()]
        if (
            is_amount(sbml, species)
            or symbol in quantities.rules
            or symbol in quantities.rate_rules
        ):
            continue
        size = quantities.expand(home)
        rates = {TIME: sp.S.One, **quantities.rate_rules}
        drivers = size.free_symbols & {TIME, *moving, *jumping}
        abrupt = size.has(sp.Piecewise, sp.floor, sp.ceiling, sp.Min, sp.Max, sp.Abs)
        if drivers - rates.keys() or (drivers and abrupt):
            raise unsupported(f"a compartment ({home}) whose size jumps or depends on reactions")
        if drivers:
            dilution[symbol] = symbol * sum(size.diff(x) * rates[x] for x in drivers) / home
    return dilution


def _marks(annotation: Annotation, quantities: Quantities) -> tuple[list[str], set[str]]:
    """Return the infected states, and the ids of the reactions that are infections."""
    for identifier in (*annotation.infected, *annotation.infections):
        if identifier not in quantities.symbols:
            raise EpicoreError(
                f"its epicore annotation names {identifier!r}, which the model no longer has. "
                "Correct the annotation, or delete it"
            )
    return [quantities[x].name for x in annotation.infected], set(annotation.infections)
