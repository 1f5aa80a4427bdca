"""Decision-tree context clustering of HMM states.

    train = ctc.Corpus("train.list", "lab", [ctc.Stream("mgc", 40)], features=".").accumulate()
    model = ctc.cluster(train, "questions.hed")
    print(model.scores(train))

`ctc.distributed`, which needs Dask, does the same on many machines.
"""
from . import kernels
from ._abi import CTC_VERSION as __version__
from .alignment import Aligned, Alignment, align, align_accumulate
from .clustering import ClusterOptions, cluster
from .comparison import Compared, compare
from .corpus import Corpus, Features
from .criterion import Criterion, Estimate, Layout, Needs, Part, SearchNode, Splits, Sums
from .derivation import Derivation, Field, derive
from .env import Allocator, library_version, settings, simd_level
from .errors import (CallbackError, DataWarning, Error, FileError, FormatError, InvalidError,
                     LimitError, OutOfMemoryError, UnsupportedError)
from .estimator import ContextTree, NotFittedError
from .factorization import Factors, factorize
from .files import TreeFile, file_kind, load, write_file
from .generation import Measures, generate, generate_durations, measure, mlpg
from .htk import hhed, load_mmf, recluster, save_mmf
from .kaldi import KaldiCurvePoint, KaldiTree, build_tree, load_treeacc
from .labels import Label, read_contexts, read_labels, read_phones
from .lint import Finding, LintReport, lint_questions
from .model import Model, Score, TreeSummary
from .outliers import Outliers, RobustEstimate, mcd
from .questions import Question, Questions
from .refinement import RefineEvent, refine
from .schema import UNVOICED, Schema, Stream, StreamInfo
from .stats import Entry, Stats, Utterance
from .steps import Step
from .training import train
from .tree import CurvePoint, Dropped, Node, Tree
from .voice import Voice

__all__ = [
    "Aligned", "Alignment", "Allocator", "CallbackError", "ClusterOptions", "Compared",
    "ContextTree", "Corpus", "Criterion", "CurvePoint", "DataWarning", "Derivation", "Dropped",
    "Entry", "Error", "Estimate", "Factors", "Features", "Field", "FileError", "Finding",
    "FormatError", "InvalidError", "KaldiCurvePoint", "KaldiTree", "Label", "Layout", "LimitError",
    "LintReport", "Measures", "Model", "Needs", "Node", "NotFittedError", "OutOfMemoryError",
    "Outliers", "Part", "Question", "Questions", "RefineEvent", "RobustEstimate", "Schema", "Score",
    "SearchNode", "Splits", "Stats", "Step", "Stream", "StreamInfo", "Sums", "Tree", "TreeFile",
    "TreeSummary", "UNVOICED", "UnsupportedError", "Utterance", "Voice", "__version__", "align",
    "align_accumulate", "build_tree", "cluster", "compare", "derive", "factorize", "file_kind",
    "generate", "generate_durations", "hhed", "kernels", "library_version", "lint_questions",
    "load", "load_mmf", "load_treeacc", "mcd", "measure", "mlpg", "read_contexts", "read_labels",
    "read_phones", "recluster", "refine", "save_mmf", "settings", "simd_level", "train",
    "write_file"]
