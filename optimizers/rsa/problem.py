"""Registers routing and spectrum assignment."""

from optimizers.core.problem import Method, Metric, Objective, Problem
from optimizers.core.tables import LINKS, NODES
from optimizers.rsa import tables
from optimizers.rsa.checker import check
from optimizers.rsa.instance import prepare
from optimizers.rsa.settings import RsaSettings

SPECTRUM_METRICS = (
    Metric("throughput_gbps", "Throughput", "Gb/s", "The rate of the demands carried.", True),
    Metric("offered_gbps", "Offered traffic", "Gb/s", "The rate of all demands."),
    Metric("carried_share", "Traffic carried", "%", "Throughput over offered traffic.", True),
    Metric("lightpaths", "Lightpaths", help="New lightpaths, one per channel carried."),
    Metric("blocked", "Blocked", help="Demands, or channels of split demands, not carried."),
    Metric("slots_used", "Slots used", "slots", "The highest slot lit on any link, plus 1.", True),
    Metric("slot_links", "Slot-links", help="Width times hops, summed over the new lightpaths."),
    Metric("spectrum_use", "Spectrum use", "%", "The share of all links' slots that is lit.", True),
    Metric(
        "fragmentation",
        "Fragmentation",
        "%",
        "The share of free slots that lie outside their fibre's largest free run.",
    ),
)
COLUMN_GENERATION_METRICS = (
    Metric(
        "master_lp_gbps",
        "Master LP",
        "Gb/s",
        "Column generation only: the LP over the configurations generated. It is not a bound.",
    ),
    Metric("configurations", "Configurations", help="Column generation only: columns generated."),
)

METHODS = (
    Method(
        "heuristic",
        "Heuristic",
        "Compiled search guided by the link-capacity LP, which also gives the bound. Any size.",
        "optimizers.rsa.heuristic",
        compared=True,
    ),
    Method(
        "first-fit",
        "First fit",
        "The thesis's Algorithm 3.1: slot by slot, smallest hops × rate first.",
        "optimizers.rsa.first_fit",
        compared=True,
    ),
    Method(
        "ksp-first-fit",
        "k-shortest-path first fit",
        "Demand by demand, the lowest free slots on the first of 50 routes that has room.",
        "optimizers.rsa.ksp_first_fit",
        compared=True,
    ),
    Method(
        "cg-link",
        "Column generation by link",
        "The thesis's nested column generation; a column is the lightpaths that start on a link.",
        "optimizers.rsa.column_generation",
        "solve_by_link",
    ),
    Method(
        "cg-node",
        "Column generation by node",
        "The same, where a column is the lightpaths that start at a node.",
        "optimizers.rsa.column_generation",
        "solve_by_node",
    ),
    Method(
        "exact",
        "Exact",
        "A slot-indexed model over all routes in SCIP, from the heuristic's plan. Small inputs.",
        "optimizers.rsa.exact",
    ),
    Method(
        "lexicographic",
        "Lexicographic",
        "Most throughput, then the lowest highest slot, then the fewest slot-links.",
        "optimizers.rsa.lexicographic",
    ),
)


def _objective(settings: RsaSettings) -> Objective:
    if settings.objective == "spectrum":
        return Objective("Slots used", "slots", "min")
    return Objective("Throughput", "Gb/s", "max")


PROBLEM = Problem(
    name="rsa",
    title="Routing and spectrum assignment",
    question="Which route and which slots should each demand take, and how much traffic fits?",
    publication="Q. A. Nguyen, Mathematical Decomposition Techniques for Resource Allocation in "
    "Optical and 5G Networks, PhD thesis, Concordia University, 2025, chapter 3",
    settings=RsaSettings,
    input_tables=(NODES, LINKS, tables.DEMANDS, tables.IN_SERVICE, tables.CHANNEL_WIDTHS),
    plan_tables=(tables.LIGHTPATHS,),
    report_tables=(tables.BLOCKED, tables.LINK_USE, tables.BOTTLENECKS, tables.KEPT),
    metrics=SPECTRUM_METRICS + COLUMN_GENERATION_METRICS,
    methods=METHODS,
    objective=_objective,
    prepare=prepare,
    check=check,
)
