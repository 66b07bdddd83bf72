"""The ISO/IEEE 11073 (MDC) codes for beats, waves and rhythms. An aECG names them; DICOM numbers them."""

BEAT, WAVE, RHYTHM = "MDC_ECG_BEAT", "MDC_ECG_WAVC", "MDC_ECG_RHY"
#: For each WFDB symbol, what follows `BEAT` in its name, and its number.
BEATS = {
    "N": ("NORMAL", 8208),
    "S": ("SV_P_C", 8256),
    "A": ("ATR_P_C", 8272),
    "J": ("JUNC_P_C", 8288),
    "a": ("ATR_P_C_ABERR", 8304),
    "V": ("V_P_C", 8336),
    "F": ("V_P_C_FUSION", 8352),
    "r": ("V_P_C_RonT", 8368),
    "n": ("SV_ESC", 8384),
    "e": ("ATR_ESC", 8400),
    "j": ("JUNC_ESC", 8416),
    "E": ("V_ESC", 8432),
    "B": ("BB_BLK", 8448),
    "L": ("LBB_BLK_COMP", 8464),
    "R": ("RBB_BLK_COMP", 8496),
    "/": ("PACED", 8704),
    "f": ("PACED_FUS", 8720),
    "Q": ("UNKNOWN", 8736),
    "?": ("LEARN", 8752),
}
#: Beats that are read as the nearest symbol. Any that is in neither table is Q.
OTHER_BEATS = [
    ("N", "DOMINANT", 8240),
    ("Q", "ABNORMAL", 8224),
    ("L", "LBB_BLK_INCOMP", 8480),
    ("R", "RBB_BLK_INCOMP", 8512),
]
_ALL_BEATS = [*((symbol, *code) for symbol, code in BEATS.items()), *OTHER_BEATS]
SYMBOL_BY_NAME = {f"{BEAT}_{name}".upper(): symbol for symbol, name, _ in _ALL_BEATS}
SYMBOL_BY_NUMBER = {number: symbol for symbol, _, number in _ALL_BEATS}

#: For what follows `WAVE` in a name: its number, and the marks at its start, at its end and at a point.
WAVES = {
    "PWAVE": (256, "p_onset", "p_end", None),
    "QRSWAVE": (1600, "qrs_onset", "qrs_end", "r"),
    "TWAVE": (1024, None, "t_end", None),
    "RWAVE": (576, None, None, "r"),
    "QWAVE": (448, "qrs_onset", None, None),
    "QRSTWAVE": (1536, "qrs_onset", "t_end", None),
    "PQRSTWAVE": (1472, "p_onset", "t_end", None),
    # Some laboratories start the PR segment at the P onset, and others at its end.
    "PRSEG": (1920, None, "qrs_onset", None),
    "STSEG": (1984, "qrs_end", None, None),
    "STJ": (2048, "qrs_end", None, "qrs_end"),
}
#: For a WFDB rhythm text, what follows `RHYTHM` in its names. The first is the one that is written.
RHYTHMS = {
    "(N": ("SINUS_RHY", "SINUS_TACHY", "SINUS_ARRHY"),
    "(SBR": ("SINUS_BRADY",),
    "(AFIB": ("ATR_FIB",),
    "(AFL": ("ATR_FLUT",),
    "(SVTA": ("SV_TACHY", "SV_TACHY_PAROX"),
}
FIGURES = {
    "heart_rate_bpm": "MDC_ECG_HEART_RATE",
    "rr_ms": "MDC_ECG_TIME_PD_RR",
    "pr_ms": "MDC_ECG_TIME_PD_PR",
    "qrs_ms": "MDC_ECG_TIME_PD_QRS",
    "qt_ms": "MDC_ECG_TIME_PD_QT",
    "qtcb_ms": "MDC_ECG_TIME_PD_QTcB",
    "qtcf_ms": "MDC_ECG_TIME_PD_QTcF",
}

#: Beatmark's own codes, for what MDC has none for.
OWN_SYSTEM = "Beatmark"
BEAT_MARKS, BEATS_LABELLED, LEFT_OUT = "BEAT_MARKS", "BEATS_LABELLED", "LEFT_OUT_OF_MEDIAN"
NO_METHOD = "NO_CALIPERS"
