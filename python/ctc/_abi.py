"""The public headers for ctypes. `make update-python` writes this file."""
from ctypes import (CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_float, c_int32, c_size_t,
                    c_uint8, c_uint32, c_uint64, c_void_p)
from typing import Any, Dict, Tuple

CTC_VERSION = "1.1.0"
CTC_NONE = 0xFFFFFFFF
CTC_DEFAULT_PAUSES = "*-pau+*,*-sil+*,*-sp+*,pau,sil,sp"
CTC_UNVOICED = -1e10
CTC_ALIGNMENT_PHONES = 1
CTC_STOP_DEFAULT = 0
CTC_STOP_OWN = 1
CTC_STOP_VALIDATE = 2
CTC_FOLD_BY_UTTERANCE = 0
CTC_FOLD_BY_CONTEXT = 1
CTC_PHONES_REFUSE = 0
CTC_PHONES_DIVIDE = 1
CTC_ORDER_DETECT = 0
CTC_ORDER_LITTLE = 1
CTC_ORDER_BIG = 2
CTC_CRITERION_FOLDS = 1
CTC_CRITERION_THREADS = 2
CTC_FIELD_CONSTANT = 0
CTC_FIELD_NUMERIC = 1
CTC_FIELD_SYMBOLIC = 2
CTC_OK = 0
CTC_EINVAL = 1
CTC_ENOMEM = 2
CTC_EIO = 3
CTC_EFORMAT = 4
CTC_EUNSUPPORTED = 5
CTC_ELIMIT = 6
CTC_ECANCELLED = 7
CTC_ECALLBACK = 8
CTC_MAX_LABEL_BYTES = 65535
CTC_MAX_CONTEXTS = 100000000
CTC_MAX_QUESTIONS = 1000000
CTC_MAX_PATTERNS = 20000000
CTC_MAX_DIMENSION = 16384
CTC_MAX_STREAMS = 32
CTC_MAX_STATES = 256
CTC_MAX_WINDOWS = 8
CTC_MAX_WINDOW_LENGTH = 63
CTC_MAX_FOLDS = 256
CTC_MAX_THREADS = 1024
CTC_SIMD_BEST = 0
CTC_SIMD_BASELINE = 1
CTC_SIMD_AVX2 = 2
CTC_SIMD_AVX512 = 3
CTC_NOTICE_WARNING = 1
CTC_NOTICE_INFO = 2
CTC_NOTICE_TIMING = 3
CTC_FORM_MLLR = 0
CTC_FORM_CMLLR = 1
CTC_FORM_CAT = 2
CTC_FORM_TWO_PASS = 3
CTC_FORM_SINGLE = 4
CTC_TRANSFORM_DEFAULT = 0
CTC_TRANSFORM_FULL = 1
CTC_TRANSFORM_BLOCK = 2
CTC_TRANSFORM_DIAGONAL = 3
CTC_FILE_OTHER = 0
CTC_FILE_STATS = 1
CTC_FILE_MODEL = 2
CTC_FILE_HTSVOICE = 3
CTC_FILE_KALDI_STATS = 4
CTC_FILE_KALDI_TREE = 5
CTC_MAX_GENERATED_FRAMES = 10000000
CTC_KALDI_TEXT = 1
CTC_MAX_TAUS = 32
CTC_FINDING_REDEFINED = 0
CTC_FINDING_REPEATED = 1
CTC_FINDING_AMBIGUOUS = 2
CTC_FINDING_UNASKED = 3
CTC_FINDING_NEVER_TRUE = 4
CTC_FINDING_ALWAYS_TRUE = 5
CTC_FINDING_EQUIVALENT = 6
CTC_FINDING_NUMERIC = 7
CTC_FINDING_UNUSABLE = 8
CTC_FINDING_UNPORTABLE = 9
CTC_MMF_BINARY = 1
CTC_MMF_NATURAL_ORDER = 2
CTC_QUESTIONS_SUBSTRING = 1
CTC_REFINE_TRIED = 1
CTC_REFINE_CHOSEN = 2
CTC_REFINE_START = 3
CTC_REFINE_MERGED = 4
CTC_REFINE_SPLIT = 5
CTC_REFINE_DONE = 6
CTC_REFINE_BOTH = 0
CTC_REFINE_SIZE = 1
CTC_REFINE_PRUNE = 2
CTC_MAX_REFINE_VALUES = 64
CTC_STREAM_PLAIN = 0
CTC_STREAM_MSD = 1
CTC_STREAM_DURATION = 2


class ctc_alignment(Structure):
    """Opaque."""


class ctc_corpus(Structure):
    """Opaque."""


class ctc_criterion(Structure):
    """Opaque."""


class ctc_derivation(Structure):
    """Opaque."""


class ctc_env(Structure):
    """Opaque."""


class ctc_factors(Structure):
    """Opaque."""


class ctc_kaldi_tree(Structure):
    """Opaque."""


class ctc_labels(Structure):
    """Opaque."""


class ctc_lint(Structure):
    """Opaque."""


class ctc_model(Structure):
    """Opaque."""


class ctc_questions(Structure):
    """Opaque."""


class ctc_schema(Structure):
    """Opaque."""


class ctc_stats(Structure):
    """Opaque."""


class ctc_tree(Structure):
    """Opaque."""


class ctc_tree_file(Structure):
    """Opaque."""


class ctc_voice(Structure):
    """Opaque."""


class ctc_aligned_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("phones", c_uint32),
        ("frames", c_uint32),
        ("states", c_uint32),
        ("name", c_char_p),
        ("problem", c_char_p),
        ("contexts", POINTER(c_char_p)),
        ("durations", POINTER(c_uint32)),
        ("phone_fits", POINTER(c_double)),
        ("fit", c_double),
        ("log_likelihood", c_double),
    ]


class ctc_allocator(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("reserved", c_uint32),
        ("allocate", CFUNCTYPE(c_void_p, c_void_p, c_size_t)),
        ("release", CFUNCTYPE(None, c_void_p, c_void_p)),
        ("payload", c_void_p),
    ]


ctc_answer_fn = CFUNCTYPE(c_int32, c_void_p, c_uint32)


class ctc_corpus_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("folds", c_uint32),
        ("fold_by", c_int32),
        ("phones", c_int32),
        ("groups", c_char_p),
        ("shard", c_uint32),
        ("shards", c_uint32),
        ("slack", c_uint32),
        ("reserved", c_uint32),
    ]


class ctc_criterion_batch(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("count", c_uint32),
        ("children", POINTER(c_double)),
        ("gains", POINTER(c_double)),
        ("to_beat", c_double),
        ("tie", c_double),
    ]


class ctc_criterion_needs(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("shortlist", c_uint32),
        ("threshold", c_double),
        ("state_bytes", c_size_t),
        ("scratch_bytes", c_size_t),
    ]


class ctc_criterion_node(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("depth", c_uint32),
        ("stats", POINTER(c_double)),
        ("pooled", POINTER(c_double)),
        ("parent_estimate", POINTER(c_double)),
        ("parent_state", c_void_p),
        ("state", c_void_p),
        ("scratch", c_void_p),
        ("tau", c_double),
    ]


class ctc_curve_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("leaves", c_uint32),
        ("threshold", c_double),
        ("training", c_double),
        ("validated", c_double),
        ("standard_error", c_double),
    ]


ctc_distance_fn = CFUNCTYPE(
    c_int32, c_void_p, POINTER(c_double), POINTER(c_float), POINTER(c_float), c_size_t, c_uint32,
    c_uint32)


class ctc_dropped_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("node", c_uint32),
        ("context", c_char_p),
        ("distance", c_double),
        ("occupancy", c_double),
    ]


class ctc_entry_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("context", c_uint32),
        ("fold", c_uint32),
        ("reserved", c_uint32),
        ("occupancy", c_double),
        ("voiced", POINTER(c_double)),
        ("mean", POINTER(c_double)),
        ("scatter", POINTER(c_double)),
    ]


class ctc_factors_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("block", c_uint32),
        ("normal", POINTER(ctc_tree)),
        ("weak", POINTER(ctc_tree)),
        ("seen_pairs", c_uint32),
        ("matrices", c_uint32),
        ("biases", c_uint32),
        ("updates", c_uint32),
        ("parameters", c_uint64),
        ("normal_weight", c_double),
        ("weak_weight", c_double),
        ("log_likelihoods", POINTER(c_double)),
    ]


class ctc_feature_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("byte_order", c_int32),
        ("extension", c_char_p),
        ("first_column", c_uint32),
        ("columns", c_uint32),
        ("file_columns", c_uint32),
        ("reserved", c_uint32),
    ]


class ctc_field_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("kind", c_int32),
        ("name", c_char_p),
        ("before", c_char_p),
        ("after", c_char_p),
        ("left_out", c_char_p),
        ("values", POINTER(c_char_p)),
        ("value_count", c_uint32),
        ("questions", c_uint32),
        ("unasked", c_uint32),
        ("reserved", c_uint32),
        ("gains", POINTER(c_double)),
    ]


class ctc_finding_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("kind", c_int32),
        ("question", c_uint32),
        ("other", c_uint32),
        ("line", c_uint32),
        ("reserved", c_uint32),
        ("text", c_char_p),
    ]


class ctc_kaldi_curve_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("max_leaves", c_uint32),
        ("pdfs", c_uint32),
        ("reserved", c_uint32),
        ("threshold", c_double),
        ("training", c_double),
        ("validated", c_double),
    ]


class ctc_kaldi_file(Structure):
    _fields_ = [
        ("name", c_char_p),
        ("bytes", c_void_p),
        ("length", c_size_t),
    ]


class ctc_kaldi_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("treeacc_count", c_uint32),
        ("treeaccs", POINTER(ctc_kaldi_file)),
        ("roots", POINTER(ctc_kaldi_file)),
        ("questions", POINTER(ctc_kaldi_file)),
        ("topology", POINTER(ctc_kaldi_file)),
        ("phones", POINTER(ctc_kaldi_file)),
        ("context_width", c_uint32),
        ("central_position", c_uint32),
        ("max_leaves", c_uint32),
        ("round_num_leaves", c_uint32),
        ("thresh", c_double),
        ("cluster_thresh", c_double),
    ]


class ctc_kaldi_tree_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("context_width", c_uint32),
        ("central_position", c_uint32),
        ("pdfs", c_uint32),
        ("leaves", c_uint32),
        ("depth", c_uint32),
        ("curve_points", c_uint32),
        ("chosen_point", c_uint32),
    ]


class ctc_label_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("state", c_uint32),
        ("context", c_char_p),
        ("start", c_double),
        ("end", c_double),
        ("line", c_uint32),
        ("reserved", c_uint32),
    ]


class ctc_layout_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("width", c_uint32),
        ("folds", c_uint32),
        ("block", c_uint32),
        ("spaces", c_uint32),
        ("reserved", c_uint32),
        ("mean", POINTER(c_double)),
        ("variance", POINTER(c_double)),
        ("variance_floor", c_double),
        ("occupancy", c_double),
    ]


class ctc_mcd_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("starts", c_uint32),
        ("support", c_double),
        ("seed", c_uint64),
        ("raw", c_uint32),
        ("reserved", c_uint32),
    ]


class ctc_measure_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("utterances", c_uint32),
        ("count", c_double),
        ("rmse", c_double),
        ("nmse", c_double),
        ("mcd", c_double),
        ("lsd", c_double),
        ("voicing_error", c_double),
        ("f0_rmse_hz", c_double),
        ("f0_rmse_cents", c_double),
        ("phone_duration_rmse", c_double),
        ("state_duration_rmse", c_double),
    ]


class ctc_measure_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("reserved", c_uint32),
        ("pauses", c_char_p),
        ("alpha", c_double),
    ]


class ctc_mmf_input(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("folds", c_uint32),
        ("list", c_char_p),
        ("models", c_char_p),
        ("occupancy", c_char_p),
        ("dumps", c_char_p),
        ("durations", c_char_p),
        ("duration_dumps", c_char_p),
        ("streams", c_char_p),
        ("fold_field", c_char_p),
        ("frame_period", c_double),
    ]


class ctc_node_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("question", c_uint32),
        ("yes", c_uint32),
        ("no", c_uint32),
        ("parent", c_uint32),
        ("leaf", c_uint32),
        ("gain", c_double),
        ("occupancy", c_double),
        ("tau", c_double),
        ("mean", POINTER(c_double)),
        ("covariance", POINTER(c_double)),
        ("voicing", POINTER(c_double)),
        ("log_likelihood", c_double),
    ]


ctc_notice_fn = CFUNCTYPE(None, c_void_p, c_int32, c_char_p)


class ctc_outlier_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("level", c_uint32),
        ("cutoff", c_double),
        ("support", c_double),
        ("dimensions", c_uint32),
        ("unconfirmed", c_uint32),
        ("seed", c_uint64),
        ("trees", c_char_p),
    ]


class ctc_cluster_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("stop", c_int32),
        ("criterion", POINTER(ctc_criterion)),
        ("only", c_char_p),
        ("min_occupancy", c_double),
        ("min_duration_occupancy", c_double),
        ("variance_floor", c_double),
        ("max_leaves", c_uint32),
        ("max_stream_leaves", c_uint32),
        ("outer_folds", c_uint32),
        ("one_standard_error", c_uint32),
        ("outliers", POINTER(ctc_outlier_options)),
        ("reestimated", c_uint32),
        ("extend_questions", c_uint32),
        ("max_megabytes", c_double),
    ]


class ctc_factorize_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("form", c_int32),
        ("clustering", POINTER(ctc_cluster_options)),
        ("factorized", c_char_p),
        ("transform", c_int32),
        ("weak_as_given", c_uint32),
        ("iterations", c_uint32),
        ("reclusterings", c_uint32),
        ("max_tied_states", c_uint32),
        ("estimate_weights", c_uint32),
        ("normal_weight", c_double),
        ("weak_weight", c_double),
        ("tolerance", c_double),
        ("coefficient_occupancy", c_double),
        ("identity_prior", c_double),
    ]


class ctc_part(Structure):
    _fields_ = [
        ("first", c_uint32),
        ("width", c_uint32),
        ("count", c_uint32),
        ("reserved", c_uint32),
        ("weight", c_double),
    ]


class ctc_layout(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("width", c_uint32),
        ("block", c_uint32),
        ("moments", c_uint32),
        ("spaces", c_uint32),
        ("folds", c_uint32),
        ("stride", c_uint32),
        ("sums", c_uint32),
        ("squares", c_uint32),
        ("part_count", c_uint32),
        ("parts", POINTER(ctc_part)),
        ("diagonal", POINTER(c_uint32)),
        ("floor", POINTER(c_double)),
        ("offset", POINTER(c_double)),
        ("scale", POINTER(c_double)),
        ("occupancy", c_double),
        ("least_count", c_double),
        ("simd", c_int32),
        ("reserved", c_uint32),
    ]


class ctc_criterion_vtable(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("flags", c_uint32),
        ("prepare", CFUNCTYPE(
            c_int32, c_void_p, POINTER(ctc_layout), POINTER(ctc_criterion_needs))),
        ("enter", CFUNCTYPE(c_int32, c_void_p, POINTER(ctc_layout), POINTER(ctc_criterion_node))),
        ("score", CFUNCTYPE(
            c_int32, c_void_p, POINTER(ctc_layout), POINTER(ctc_criterion_node),
            POINTER(ctc_criterion_batch))),
        ("estimate", CFUNCTYPE(
            c_int32, c_void_p, POINTER(ctc_layout), POINTER(ctc_criterion_node),
            POINTER(c_double))),
    ]


ctc_progress_fn = CFUNCTYPE(c_int32, c_void_p, c_char_p, c_double)


class ctc_refine_event(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("kind", c_int32),
        ("stream", c_uint32),
        ("round", c_uint32),
        ("leaves", c_uint32),
        ("changes", c_uint32),
        ("factor", c_double),
        ("min_occupancy", c_double),
        ("tau", c_double),
        ("error", c_double),
    ]


ctc_refine_fn = CFUNCTYPE(None, c_void_p, POINTER(ctc_refine_event))


class ctc_refine_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("steps", c_int32),
        ("factors", POINTER(c_double)),
        ("min_occupancies", POINTER(c_double)),
        ("taus", POINTER(c_double)),
        ("factor_count", c_uint32),
        ("min_occupancy_count", c_uint32),
        ("tau_count", c_uint32),
        ("max_rounds", c_uint32),
        ("shared_questions", c_uint32),
        ("reserved", c_uint32),
        ("tolerance", c_double),
        ("min_change", c_double),
        ("variance_floor", c_double),
        ("distance", ctc_distance_fn),
        ("distance_payload", c_void_p),
        ("report", ctc_refine_fn),
        ("report_payload", c_void_p),
    ]


class ctc_score_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("trees", c_uint32),
        ("occupancy", c_double),
        ("log_likelihood", c_double),
    ]


class ctc_step(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("depth", c_uint32),
        ("tree", c_char_p),
        ("question", c_char_p),
        ("pattern", c_char_p),
        ("leaf", c_char_p),
        ("answer", c_int32),
        ("node", c_int32),
        ("state_number", c_uint32),
        ("pdf", c_uint32),
        ("occupancy", c_double),
        ("gain", c_double),
    ]


ctc_step_fn = CFUNCTYPE(c_int32, c_void_p, POINTER(ctc_step))


class ctc_stream_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("kind", c_int32),
        ("name", c_char_p),
        ("dimension", c_uint32),
        ("windows", c_uint32),
        ("width", c_uint32),
        ("block", c_uint32),
        ("moments", c_uint32),
        ("spaces", c_uint32),
        ("trees", c_uint32),
        ("reserved", c_uint32),
    ]


class ctc_tau_search(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("tau_count", c_uint32),
        ("taus", POINTER(c_double)),
        ("stats", POINTER(c_double)),
        ("priors", POINTER(c_double)),
        ("scratch", c_void_p),
    ]


class ctc_train_options(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("reserved", c_uint32),
        ("cluster", POINTER(ctc_cluster_options)),
        ("start", POINTER(ctc_model)),
        ("checkpoint", c_char_p),
    ]


class ctc_tree_info(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("stream", c_uint32),
        ("state", c_uint32),
        ("nodes", c_uint32),
        ("leaves", c_uint32),
        ("depth", c_uint32),
        ("occupancy", c_double),
        ("log_likelihood", c_double),
        ("threshold", c_double),
        ("seconds", c_double),
        ("block", c_uint32),
        ("moments", c_uint32),
        ("curve_points", c_uint32),
        ("dropped", c_uint32),
    ]


class ctc_utterance(Structure):
    _fields_ = [
        ("size", c_uint32),
        ("phones", c_uint32),
        ("name", c_char_p),
        ("contexts", POINTER(c_char_p)),
        ("durations", POINTER(c_uint32)),
        ("frames", c_uint32),
        ("fold", c_uint32),
        ("statics", POINTER(POINTER(c_float))),
        ("vectors", POINTER(POINTER(c_float))),
    ]


# The result, then the parameters.
FUNCTIONS: Dict[str, Tuple[Any, ...]] = {
    "ctc_align": (
        c_int32, POINTER(POINTER(ctc_alignment)), POINTER(ctc_model), POINTER(ctc_corpus),
        POINTER(ctc_env)),
    "ctc_align_accumulate": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(POINTER(ctc_alignment)), POINTER(ctc_model),
        POINTER(ctc_corpus), POINTER(ctc_env)),
    "ctc_model_reestimate": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_model), POINTER(ctc_stats),
        POINTER(ctc_env)),
    "ctc_alignment_free": (None, POINTER(ctc_alignment)),
    "ctc_alignment_count": (c_uint32, POINTER(ctc_alignment)),
    "ctc_alignment_utterance": (
        c_int32, POINTER(ctc_aligned_info), POINTER(ctc_alignment), c_uint32, POINTER(ctc_env)),
    "ctc_alignment_save": (c_int32, POINTER(ctc_alignment), c_char_p, c_uint32, POINTER(ctc_env)),
    "ctc_alignment_save_report": (c_int32, POINTER(ctc_alignment), c_char_p, POINTER(ctc_env)),
    "ctc_cluster_options_init": (c_int32, POINTER(ctc_cluster_options), c_size_t),
    "ctc_cluster": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_stats), POINTER(ctc_questions),
        POINTER(ctc_cluster_options), POINTER(ctc_env)),
    "ctc_cluster_consume": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_stats), POINTER(ctc_questions),
        POINTER(ctc_cluster_options), POINTER(ctc_env)),
    "ctc_corpus_open": (
        c_int32, POINTER(POINTER(ctc_corpus)), c_char_p, c_char_p, POINTER(ctc_corpus_options),
        POINTER(ctc_env)),
    "ctc_corpus_free": (None, POINTER(ctc_corpus)),
    "ctc_corpus_count": (c_uint32, POINTER(ctc_corpus)),
    "ctc_corpus_name": (c_char_p, POINTER(ctc_corpus), c_uint32),
    "ctc_corpus_folds": (c_uint32, POINTER(ctc_corpus)),
    "ctc_corpus_count_states": (c_int32, POINTER(c_uint32), POINTER(ctc_corpus), POINTER(ctc_env)),
    "ctc_corpus_set_schema": (c_int32, POINTER(ctc_corpus), POINTER(ctc_schema), POINTER(ctc_env)),
    "ctc_corpus_schema": (POINTER(ctc_schema), POINTER(ctc_corpus)),
    "ctc_corpus_set_features": (
        c_int32, POINTER(ctc_corpus), c_uint32, c_char_p, POINTER(ctc_feature_options),
        POINTER(ctc_env)),
    "ctc_corpus_set_weight": (c_int32, POINTER(ctc_corpus), c_uint32, c_double, POINTER(ctc_env)),
    "ctc_corpus_read": (
        c_int32, POINTER(POINTER(ctc_utterance)), POINTER(ctc_corpus), c_uint32, POINTER(ctc_env)),
    "ctc_utterance_free": (None, POINTER(ctc_utterance)),
    "ctc_corpus_accumulate": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(ctc_corpus), POINTER(ctc_env)),
    "ctc_criterion_new": (c_int32, POINTER(POINTER(ctc_criterion)), c_char_p, POINTER(ctc_env)),
    "ctc_criterion_free": (None, POINTER(ctc_criterion)),
    "ctc_criterion_name": (c_char_p, POINTER(ctc_criterion)),
    "ctc_criterion_set": (c_int32, POINTER(ctc_criterion), c_char_p, c_double, POINTER(ctc_env)),
    "ctc_criterion_new_custom": (
        c_int32, POINTER(POINTER(ctc_criterion)), c_char_p, POINTER(ctc_criterion_vtable), c_void_p,
        POINTER(ctc_env)),
    "ctc_derive": (
        c_int32, POINTER(POINTER(ctc_derivation)), POINTER(ctc_stats), POINTER(ctc_questions),
        POINTER(ctc_env)),
    "ctc_derive_from_labels": (
        c_int32, POINTER(POINTER(ctc_derivation)), POINTER(c_char_p), c_size_t,
        POINTER(ctc_questions), POINTER(ctc_env)),
    "ctc_derivation_free": (None, POINTER(ctc_derivation)),
    "ctc_derivation_questions": (POINTER(ctc_questions), POINTER(ctc_derivation)),
    "ctc_derivation_fields": (c_uint32, POINTER(ctc_derivation)),
    "ctc_derivation_field": (
        c_int32, POINTER(ctc_field_info), POINTER(ctc_derivation), c_uint32, POINTER(ctc_env)),
    "ctc_version": (c_char_p,),
    "ctc_status_text": (c_char_p, c_int32),
    "ctc_env_new": (c_int32, POINTER(POINTER(ctc_env)), POINTER(ctc_allocator)),
    "ctc_env_free": (None, POINTER(ctc_env)),
    "ctc_env_message": (c_char_p, POINTER(ctc_env)),
    "ctc_env_set_threads": (None, POINTER(ctc_env), c_uint32),
    "ctc_env_set_simd": (c_int32, POINTER(ctc_env), c_int32),
    "ctc_env_simd": (c_int32, POINTER(ctc_env)),
    "ctc_env_set_progress": (None, POINTER(ctc_env), ctc_progress_fn, c_void_p),
    "ctc_env_set_notice": (None, POINTER(ctc_env), ctc_notice_fn, c_void_p),
    "ctc_factorize_options_init": (c_int32, POINTER(ctc_factorize_options), c_size_t),
    "ctc_factorize": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(POINTER(ctc_factors)), POINTER(ctc_stats),
        POINTER(ctc_questions), POINTER(ctc_questions), POINTER(ctc_factorize_options),
        POINTER(ctc_env)),
    "ctc_factors_free": (None, POINTER(ctc_factors)),
    "ctc_factors_describe": (
        c_int32, POINTER(ctc_factors_info), POINTER(ctc_factors), c_uint32, c_uint32,
        POINTER(ctc_env)),
    "ctc_factors_transform": (
        c_int32, POINTER(POINTER(c_double)), POINTER(POINTER(c_double)), POINTER(ctc_factors),
        c_uint32, c_uint32, c_uint32, POINTER(ctc_env)),
    "ctc_file_kind": (c_int32, POINTER(c_int32), c_char_p, POINTER(ctc_env)),
    "ctc_file_write": (c_int32, c_char_p, c_void_p, c_size_t, POINTER(ctc_env)),
    "ctc_mlpg": (
        c_int32, POINTER(c_float), POINTER(ctc_schema), c_uint32, POINTER(c_double),
        POINTER(c_double), POINTER(c_uint8), c_size_t, POINTER(ctc_env)),
    "ctc_generate_durations": (
        c_int32, POINTER(c_uint32), POINTER(ctc_model), POINTER(c_char_p), c_size_t,
        POINTER(ctc_env)),
    "ctc_fit_durations": (
        c_int32, POINTER(c_uint32), POINTER(ctc_model), POINTER(c_char_p), POINTER(c_uint32),
        c_size_t, POINTER(ctc_env)),
    "ctc_generate": (
        c_int32, POINTER(c_float), c_size_t, POINTER(ctc_model), c_uint32, POINTER(c_char_p),
        POINTER(c_uint32), c_size_t, POINTER(ctc_env)),
    "ctc_voice_generate": (
        c_int32, POINTER(c_float), c_size_t, POINTER(ctc_voice), c_uint32, POINTER(c_char_p),
        POINTER(c_uint32), c_size_t, POINTER(ctc_env)),
    "ctc_hhed": (c_int32, POINTER(c_char_p), c_size_t, POINTER(ctc_env)),
    "ctc_kaldi_options_init": (c_int32, POINTER(ctc_kaldi_options), c_size_t),
    "ctc_kaldi_tree_build": (
        c_int32, POINTER(POINTER(ctc_kaldi_tree)), POINTER(ctc_kaldi_options), POINTER(ctc_env)),
    "ctc_kaldi_tree_load": (
        c_int32, POINTER(POINTER(ctc_kaldi_tree)), POINTER(ctc_kaldi_file), POINTER(ctc_kaldi_file),
        POINTER(ctc_env)),
    "ctc_kaldi_tree_free": (None, POINTER(ctc_kaldi_tree)),
    "ctc_kaldi_tree_save": (
        c_int32, POINTER(ctc_kaldi_tree), c_char_p, c_uint32, POINTER(ctc_env)),
    "ctc_kaldi_tree_save_memory": (
        c_int32, POINTER(c_size_t), c_void_p, c_size_t, POINTER(ctc_kaldi_tree), c_uint32,
        POINTER(ctc_env)),
    "ctc_kaldi_tree_describe": (
        c_int32, POINTER(ctc_kaldi_tree_info), POINTER(ctc_kaldi_tree), POINTER(ctc_env)),
    "ctc_kaldi_tree_curve": (
        c_int32, POINTER(ctc_kaldi_curve_info), POINTER(ctc_kaldi_tree), c_uint32,
        POINTER(ctc_env)),
    "ctc_kaldi_tree_find": (
        c_int32, POINTER(c_uint32), POINTER(ctc_kaldi_tree), POINTER(c_uint32), c_size_t, c_uint32,
        POINTER(ctc_env)),
    "ctc_kaldi_tree_explain": (
        c_int32, POINTER(ctc_kaldi_tree), c_char_p, ctc_step_fn, c_void_p, POINTER(ctc_env)),
    "ctc_kaldi_stats_load": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(ctc_kaldi_file), c_uint32,
        POINTER(ctc_kaldi_file), POINTER(ctc_env)),
    "ctc_kaldi_stats_load_for": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(ctc_kaldi_file), c_uint32,
        POINTER(ctc_kaldi_tree), POINTER(ctc_env)),
    "ctc_kaldi_tree_to_model": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_kaldi_tree), POINTER(ctc_kaldi_file),
        c_uint32, POINTER(ctc_env)),
    "ctc_layout_new": (
        c_int32, POINTER(POINTER(ctc_layout)), POINTER(ctc_layout_options), POINTER(ctc_env)),
    "ctc_layout_free": (None, POINTER(ctc_layout)),
    "ctc_kernel_scratch": (c_size_t, POINTER(ctc_layout)),
    "ctc_kernel_sum": (
        c_int32, POINTER(c_double), POINTER(ctc_layout), POINTER(c_double), POINTER(c_uint32),
        POINTER(c_uint32), c_size_t, POINTER(ctc_env)),
    "ctc_kernel_leave_out": (
        c_int32, POINTER(c_double), POINTER(c_double), POINTER(ctc_layout), POINTER(c_double),
        POINTER(ctc_env)),
    "ctc_kernel_smooth": (
        c_int32, POINTER(c_double), POINTER(ctc_layout), POINTER(c_double), POINTER(c_double),
        c_size_t, c_double, POINTER(ctc_env)),
    "ctc_kernel_ml_scores": (
        c_int32, POINTER(c_double), POINTER(ctc_layout), POINTER(c_double), POINTER(c_double),
        c_size_t, c_void_p, POINTER(ctc_env)),
    "ctc_kernel_best_tau": (
        c_int32, POINTER(c_double), POINTER(c_double), POINTER(c_double), POINTER(ctc_layout),
        POINTER(ctc_tau_search), POINTER(ctc_env)),
    "ctc_kernel_cv_gains": (
        c_int32, POINTER(ctc_criterion_batch), POINTER(ctc_layout), POINTER(ctc_tau_search),
        c_double, POINTER(ctc_env)),
    "ctc_labels_load": (c_int32, POINTER(POINTER(ctc_labels)), c_char_p, POINTER(ctc_env)),
    "ctc_labels_free": (None, POINTER(ctc_labels)),
    "ctc_labels_count": (c_uint32, POINTER(ctc_labels)),
    "ctc_labels_contexts": (POINTER(c_char_p), POINTER(ctc_labels)),
    "ctc_labels_label": (
        c_int32, POINTER(ctc_label_info), POINTER(ctc_labels), c_uint32, POINTER(ctc_env)),
    "ctc_labels_phones": (
        c_int32, POINTER(c_uint32), POINTER(c_char_p), POINTER(c_uint32), POINTER(c_uint32),
        POINTER(ctc_labels), POINTER(ctc_schema), c_uint32, POINTER(ctc_env)),
    "ctc_lint_new": (
        c_int32, POINTER(POINTER(ctc_lint)), POINTER(ctc_questions), POINTER(c_char_p), c_size_t,
        POINTER(ctc_env)),
    "ctc_lint_free": (None, POINTER(ctc_lint)),
    "ctc_lint_contexts": (c_uint32, POINTER(ctc_lint)),
    "ctc_lint_true_answers": (c_uint64, POINTER(ctc_lint), c_uint32),
    "ctc_lint_findings": (c_uint32, POINTER(ctc_lint)),
    "ctc_lint_finding": (
        c_int32, POINTER(ctc_finding_info), POINTER(ctc_lint), c_uint32, POINTER(ctc_env)),
    "ctc_measure_options_init": (c_int32, POINTER(ctc_measure_options), c_size_t),
    "ctc_model_measure": (
        c_int32, POINTER(ctc_measure_info), POINTER(ctc_model), c_uint32, POINTER(ctc_corpus),
        POINTER(ctc_measure_options), POINTER(ctc_env)),
    "ctc_stats_load_mmf": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(ctc_mmf_input), POINTER(ctc_env)),
    "ctc_stats_save_mmf": (c_int32, POINTER(ctc_stats), c_char_p, c_uint32, POINTER(ctc_env)),
    "ctc_model_save_mmf": (
        c_int32, POINTER(ctc_model), POINTER(ctc_stats), c_char_p, c_uint32, POINTER(ctc_env)),
    "ctc_model_copy": (c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_model), POINTER(ctc_env)),
    "ctc_model_free": (None, POINTER(ctc_model)),
    "ctc_model_schema": (POINTER(ctc_schema), POINTER(ctc_model)),
    "ctc_model_questions": (POINTER(ctc_questions), POINTER(ctc_model)),
    "ctc_model_settings": (c_char_p, POINTER(ctc_model)),
    "ctc_model_tree": (POINTER(ctc_tree), POINTER(ctc_model), c_uint32, c_uint32),
    "ctc_model_find": (
        c_int32, POINTER(c_uint32), POINTER(ctc_model), c_uint32, c_uint32, c_char_p,
        POINTER(ctc_env)),
    "ctc_model_find_all": (
        c_int32, POINTER(c_uint32), POINTER(ctc_model), c_uint32, c_uint32, POINTER(c_char_p),
        c_size_t, POINTER(ctc_env)),
    "ctc_model_cut": (c_int32, POINTER(ctc_model), c_char_p, c_uint32, POINTER(ctc_env)),
    "ctc_model_merge": (c_int32, POINTER(ctc_model), POINTER(ctc_model), POINTER(ctc_env)),
    "ctc_model_save": (c_int32, POINTER(ctc_model), c_char_p, POINTER(ctc_env)),
    "ctc_model_load": (c_int32, POINTER(POINTER(ctc_model)), c_char_p, POINTER(ctc_env)),
    "ctc_model_save_memory": (
        c_int32, POINTER(c_size_t), c_void_p, c_size_t, POINTER(ctc_model), POINTER(ctc_env)),
    "ctc_model_load_memory": (
        c_int32, POINTER(POINTER(ctc_model)), c_void_p, c_size_t, POINTER(ctc_env)),
    "ctc_model_save_dot": (c_int32, POINTER(ctc_model), c_char_p, POINTER(ctc_env)),
    "ctc_model_save_json": (c_int32, POINTER(ctc_model), c_char_p, POINTER(ctc_env)),
    "ctc_model_save_report": (
        c_int32, POINTER(ctc_model), c_char_p, POINTER(ctc_stats), c_char_p, c_char_p,
        POINTER(ctc_env)),
    "ctc_outlier_options_init": (c_int32, POINTER(ctc_outlier_options), c_size_t),
    "ctc_model_save_dropped": (
        c_int32, POINTER(ctc_model), POINTER(ctc_corpus), c_char_p, POINTER(ctc_env)),
    "ctc_mcd_options_init": (c_int32, POINTER(ctc_mcd_options), c_size_t),
    "ctc_mcd": (
        c_int32, POINTER(c_double), POINTER(c_double), POINTER(c_double), POINTER(c_uint8),
        POINTER(c_double), c_uint32, c_uint32, POINTER(ctc_mcd_options), POINTER(ctc_env)),
    "ctc_questions_new": (c_int32, POINTER(POINTER(ctc_questions)), POINTER(ctc_env)),
    "ctc_questions_copy": (
        c_int32, POINTER(POINTER(ctc_questions)), POINTER(ctc_questions), POINTER(ctc_env)),
    "ctc_questions_free": (None, POINTER(ctc_questions)),
    "ctc_questions_add": (
        c_int32, POINTER(ctc_questions), c_char_p, POINTER(c_char_p), c_size_t, POINTER(ctc_env)),
    "ctc_questions_add_bits": (
        c_int32, POINTER(ctc_questions), c_char_p, POINTER(c_uint8), c_size_t, POINTER(ctc_env)),
    "ctc_questions_add_and": (
        c_int32, POINTER(ctc_questions), c_char_p, c_uint32, c_uint32, POINTER(ctc_env)),
    "ctc_questions_load": (
        c_int32, POINTER(POINTER(ctc_questions)), c_char_p, c_uint32, POINTER(ctc_env)),
    "ctc_questions_save": (c_int32, POINTER(ctc_questions), c_char_p, POINTER(ctc_env)),
    "ctc_questions_count": (c_uint32, POINTER(ctc_questions)),
    "ctc_questions_name": (c_char_p, POINTER(ctc_questions), c_uint32),
    "ctc_questions_find": (c_uint32, POINTER(ctc_questions), c_char_p),
    "ctc_questions_line": (c_uint32, POINTER(ctc_questions), c_uint32),
    "ctc_questions_pattern": (c_char_p, POINTER(ctc_questions), c_uint32, c_uint32),
    "ctc_questions_numeric_fields": (c_uint32, POINTER(ctc_questions)),
    "ctc_questions_add_thresholds": (
        c_int32, POINTER(ctc_questions), POINTER(c_char_p), c_size_t, POINTER(ctc_env)),
    "ctc_questions_ask": (
        c_int32, POINTER(c_int32), POINTER(ctc_questions), c_uint32, c_char_p, POINTER(ctc_env)),
    "ctc_refine_options_init": (c_int32, POINTER(ctc_refine_options), c_size_t),
    "ctc_refine": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_model), POINTER(ctc_corpus),
        POINTER(ctc_questions), POINTER(ctc_refine_options), POINTER(ctc_env)),
    "ctc_schema_new": (
        c_int32, POINTER(POINTER(ctc_schema)), c_uint32, c_double, POINTER(ctc_env)),
    "ctc_schema_copy": (
        c_int32, POINTER(POINTER(ctc_schema)), POINTER(ctc_schema), POINTER(ctc_env)),
    "ctc_schema_free": (None, POINTER(ctc_schema)),
    "ctc_schema_add_stream": (
        c_int32, POINTER(ctc_schema), c_char_p, c_int32, c_uint32, POINTER(ctc_env)),
    "ctc_schema_add_window": (
        c_int32, POINTER(ctc_schema), c_uint32, POINTER(c_double), c_uint32, POINTER(ctc_env)),
    "ctc_schema_load_window": (c_int32, POINTER(ctc_schema), c_uint32, c_char_p, POINTER(ctc_env)),
    "ctc_schema_add_hts_windows": (c_int32, POINTER(ctc_schema), c_uint32, POINTER(ctc_env)),
    "ctc_schema_set_block": (c_int32, POINTER(ctc_schema), c_uint32, c_uint32, POINTER(ctc_env)),
    "ctc_schema_states": (c_uint32, POINTER(ctc_schema)),
    "ctc_schema_frame_period": (c_double, POINTER(ctc_schema)),
    "ctc_schema_streams": (c_uint32, POINTER(ctc_schema)),
    "ctc_schema_find": (c_uint32, POINTER(ctc_schema), c_char_p),
    "ctc_schema_stream": (
        c_int32, POINTER(ctc_stream_info), POINTER(ctc_schema), c_uint32, POINTER(ctc_env)),
    "ctc_schema_window": (
        POINTER(c_double), POINTER(c_uint32), POINTER(ctc_schema), c_uint32, c_uint32),
    "ctc_model_score": (
        c_int32, POINTER(ctc_score_info), POINTER(ctc_model), c_uint32, c_uint32,
        POINTER(ctc_stats), POINTER(ctc_questions), POINTER(ctc_env)),
    "ctc_model_score_nodes": (
        c_int32, POINTER(c_double), POINTER(c_double), POINTER(ctc_model), c_uint32, c_uint32,
        POINTER(ctc_stats), POINTER(ctc_questions), POINTER(ctc_env)),
    "ctc_stats_new": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(ctc_schema), c_uint32, POINTER(ctc_env)),
    "ctc_stats_free": (None, POINTER(ctc_stats)),
    "ctc_stats_schema": (POINTER(ctc_schema), POINTER(ctc_stats)),
    "ctc_stats_folds": (c_uint32, POINTER(ctc_stats)),
    "ctc_stats_contexts": (c_uint32, POINTER(ctc_stats)),
    "ctc_stats_context_name": (c_char_p, POINTER(ctc_stats), c_uint32),
    "ctc_stats_find": (c_uint32, POINTER(ctc_stats), c_char_p),
    "ctc_stats_add_context": (
        c_int32, POINTER(c_uint32), POINTER(ctc_stats), c_char_p, POINTER(ctc_env)),
    "ctc_stats_add_frames": (
        c_int32, POINTER(ctc_stats), c_uint32, c_uint32, c_uint32, c_uint32, POINTER(c_float),
        POINTER(c_double), c_size_t, POINTER(ctc_env)),
    "ctc_stats_add_sums": (
        c_int32, POINTER(ctc_stats), c_uint32, c_uint32, c_uint32, c_uint32, c_double,
        POINTER(c_double), POINTER(c_double), POINTER(c_double), POINTER(ctc_env)),
    "ctc_stats_add_utterance": (
        c_int32, POINTER(ctc_stats), POINTER(ctc_utterance), POINTER(ctc_env)),
    "ctc_stats_merge": (c_int32, POINTER(ctc_stats), POINTER(ctc_stats), POINTER(ctc_env)),
    "ctc_stats_refold": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(ctc_stats), c_uint32, POINTER(ctc_env)),
    "ctc_stats_split": (
        c_int32, POINTER(POINTER(ctc_stats)), POINTER(POINTER(ctc_stats)), POINTER(ctc_stats),
        c_uint32, POINTER(ctc_env)),
    "ctc_stats_entries": (c_uint32, POINTER(ctc_stats)),
    "ctc_stats_entry": (
        c_int32, POINTER(ctc_entry_info), POINTER(ctc_stats), c_uint32, c_uint32, c_uint32,
        POINTER(ctc_env)),
    "ctc_stats_save": (c_int32, POINTER(ctc_stats), c_char_p, POINTER(ctc_env)),
    "ctc_stats_load": (c_int32, POINTER(POINTER(ctc_stats)), c_char_p, c_char_p, POINTER(ctc_env)),
    "ctc_stats_save_memory": (
        c_int32, POINTER(c_size_t), c_void_p, c_size_t, POINTER(ctc_stats), POINTER(ctc_env)),
    "ctc_stats_load_memory": (
        c_int32, POINTER(POINTER(ctc_stats)), c_void_p, c_size_t, c_char_p, POINTER(ctc_env)),
    "ctc_train": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(POINTER(ctc_stats)),
        POINTER(POINTER(ctc_alignment)), POINTER(ctc_corpus), POINTER(ctc_questions),
        POINTER(ctc_train_options), POINTER(ctc_env)),
    "ctc_tree_nodes": (c_uint32, POINTER(ctc_tree)),
    "ctc_tree_leaves": (c_uint32, POINTER(ctc_tree)),
    "ctc_tree_describe": (c_int32, POINTER(ctc_tree_info), POINTER(ctc_tree), POINTER(ctc_env)),
    "ctc_tree_node": (
        c_int32, POINTER(ctc_node_info), POINTER(ctc_tree), c_uint32, POINTER(ctc_env)),
    "ctc_tree_walk": (
        c_int32, POINTER(c_uint32), POINTER(ctc_tree), ctc_answer_fn, c_void_p, POINTER(ctc_env)),
    "ctc_tree_curve": (
        c_int32, POINTER(ctc_curve_info), POINTER(ctc_tree), c_uint32, POINTER(ctc_env)),
    "ctc_tree_dropped": (
        c_int32, POINTER(ctc_dropped_info), POINTER(ctc_tree), c_uint32, POINTER(ctc_env)),
    "ctc_model_save_trees": (c_int32, POINTER(ctc_model), c_char_p, POINTER(ctc_env)),
    "ctc_tree_file_load": (c_int32, POINTER(POINTER(ctc_tree_file)), c_char_p, POINTER(ctc_env)),
    "ctc_tree_file_free": (None, POINTER(ctc_tree_file)),
    "ctc_tree_file_explain": (
        c_int32, POINTER(ctc_tree_file), c_char_p, c_char_p, ctc_step_fn, c_void_p,
        POINTER(ctc_env)),
    "ctc_voice_new": (
        c_int32, POINTER(POINTER(ctc_voice)), POINTER(ctc_model), c_uint32, c_double,
        POINTER(ctc_env)),
    "ctc_voice_new_like": (
        c_int32, POINTER(POINTER(ctc_voice)), POINTER(ctc_model), POINTER(ctc_voice),
        POINTER(ctc_env)),
    "ctc_voice_load": (c_int32, POINTER(POINTER(ctc_voice)), c_char_p, POINTER(ctc_env)),
    "ctc_voice_free": (None, POINTER(ctc_voice)),
    "ctc_voice_save": (c_int32, POINTER(ctc_voice), c_char_p, POINTER(ctc_env)),
    "ctc_voice_to_model": (
        c_int32, POINTER(POINTER(ctc_model)), POINTER(ctc_voice), POINTER(ctc_env)),
    "ctc_voice_set": (c_int32, POINTER(ctc_voice), c_char_p, c_char_p, POINTER(ctc_env)),
    "ctc_voice_estimate_gv": (c_int32, POINTER(ctc_voice), POINTER(ctc_corpus), POINTER(ctc_env)),
    "ctc_voice_has_gv": (c_int32, POINTER(ctc_voice), c_uint32),
}
