"""The words for each kind of evidence. `sentences.py` fills in the names in braces."""

from dataclasses import dataclass

from reportgen.records.evidence import Topic

_CONFIRM = "If the leg's CALR is right as it stands, confirm it under [[legs]] in the settings, with a from_mjd."


@dataclass(frozen=True)
class Wording:
    """`text` is the finding, and `topic` what bears it out. `advice` goes to the coordinator's log alone.

    `reason` stands in the link's row, which serves both directions, and so has no sign. `finding` is the kind of
    finding, where several kinds of evidence share one.
    """

    text: str
    reason: str = ""
    topic: Topic = "triangle"
    advice: str = ""
    finding: str = ""


WORDINGS = {
    "step": Wording(
        "{subject} stepped by {size} {between}.{rivals}{limit_passed}{values}",
        "{subject} stepped by {amount} near MJD {mjd} (limit {limit})",
    ),
    "drift": Wording(
        "{subject} drifted by {size} {days}.{rivals}{limit_passed}{values}",
        "{subject} drifted by {amount} (limit {limit})",
    ),
    "unstable": Wording(
        "{subject} jumped back and forth {n} times {days}, by up to {amount}.{rivals}{limit_passed}{values}",
        "{subject} jumped {n} times, by up to {amount} (limit {limit})",
    ),
    "esdvar": Wording(
        "{subject} jumped by {size} with a change of ESDVAR {between}. The delay did not change by as much, "
        "so the fault is in ESDVAR, or in a CALR that was not changed with it.{limit_passed}{values}",
        "{subject} jumped by {amount} with a change of ESDVAR near MJD {mjd} (limit {limit})",
    ),
    "leg changed": Wording(
        "{subject} jumped by {size} with a change of its CALR {between}. "
        "The new values that rest on it are means over both calibrations.{limit_passed}{values}",
        "{subject} jumped by {amount} with a change of its CALR near MJD {mjd} (limit {limit})",
    ),
    "gnss step": Wording(
        "The delay of {detail}'s two-way station stepped by {lab_size} {between}: TW − GNSS steps, "
        "and the GNSS link does not.{limit_passed}{values}",
        "the delay of {detail}'s station stepped by {amount} against GNSS near MJD {mjd} (limit {limit})",
        "leg",
    ),
    "gnss step, undecided": Wording(
        "TW − GNSS of {detail} stepped by {lab_size} {between}. The data do not tell whether its two-way station "
        "or its GNSS receiver changed.{limit_passed}{values}",
        "{detail}'s station or its GNSS receiver stepped by {amount} near MJD {mjd} (limit {limit})",
        "leg",
    ),
    "gnss drift, undecided": Wording(
        "TW − GNSS of {detail} drifted by {lab_size} {days}. Either its two-way station or its GNSS receiver "
        "is drifting.{limit_passed}{values}",
        "{detail}'s station or its GNSS receiver drifted by {amount} (limit {limit})",
        "leg",
    ),
    "receiver": Wording(
        "The GNSS receiver of {detail} stepped {between}, so that TW − GNSS moved by {lab_size}. "
        "The two-way links did not jump, and their values stand.",
        topic="leg",
    ),
    "clock": Wording(
        "The clock of {detail} stepped by {lab_size} {between}: its two-way links and GNSS all jump alike. "
        "No CALR is affected.",
        topic="leg",
    ),
    "clock, undecided": Wording(
        "All links of {detail} jump by {lab_size} {between}. Either its clock was stepped, which does no harm, "
        "or its station's delay changed, which would put its CALR values off by as much. Closure cannot tell "
        "the two apart: {detail} or a GNSS link can.",
        topic="leg",
    ),
    "gnss reversed": Wording(
        "The GNSS link {detail} has the opposite sign to {subject}, and is not used.",
        topic="leg",
        advice="Check which laboratory is subtracted from which.",
        finding="gnss",
    ),
    "gnss reversed, undecided": Wording(
        "The GNSS link {detail} runs against {subject}. Either its sign is reversed, or the station or the receiver "
        "drifts faster than the clocks do.",
        topic="leg",
        advice="Check which laboratory is subtracted from which.",
        finding="gnss",
    ),
    "gnss offset": Wording(
        "TW − GNSS is steady on {n_legs} within the period, with constant offsets of up to {amount}. "
        "These come from the GNSS links' own calibrations, and are no fault unless they change.",
        topic="legs",
        finding="gnss",
    ),
    "contradicted": Wording(
        "The other direct calibrations contradict that of {subject}, by {size}."
        "{wrong_sign}{rivals}{limit_passed}{values}",
        "the other direct calibrations contradict that of {subject} by {amount} (limit {limit})",
        "leg",
    ),
    "nearly contradicted": Wording(
        "The direct calibration of {subject} is {size} from what the others give, which is near its limit of {limit}.",
        topic="leg",
        finding="contradicted",
    ),
    "leg off": Wording(
        "{subject} seems off by {size}: {n} of the {n_of} CALR values in force that were made from it now miss "
        "their new values by about that much.{limit_passed}{values}",
        "{subject} seems off by {amount} (limit {limit})",
        finding="in force",
    ),
    "in force": Wording(
        "The CALR in force on {subject} is off by {size} (in force − new), beyond its limit of {limit}.{wrong_sign}",
        "the CALR in force is {amount} from the new one (limit {limit})",
    ),
    "earlier": Wording(
        "{subject} is still in doubt by {amount}, from {detail} {days}. It has not been recalibrated or confirmed "
        "since, and has not returned to its level.{values}",
        "{subject} is still in doubt by {amount}, from {detail} near MJD {mjd} (limit {limit})",
        "leg",
        _CONFIRM,
    ),
    "returned": Wording(
        "{subject} is back at its earlier level, from which it was {amount} away. That doubt does not last.",
        topic="leg",
    ),
    "slow drift": Wording(
        "The CALR of {subject} has drifted by {size} over {n} months, from {month} on.",
        topic="history",
    ),
    "slow leg drift": Wording(
        "{subject} has drifted by {size} over {n} months, {days}: the new values of the links that rest on it "
        "have moved alike.{limit_passed}{values}",
        "{subject} has drifted by {amount} over {n} months (limit {limit})",
        "events",
        _CONFIRM,
    ),
    "slow gnss drift": Wording(
        "TW − GNSS of {detail} has drifted by {lab_size} over {n} months, {days}. Either its two-way station "
        "or its GNSS receiver is drifting.{limit_passed}{values}",
        "{detail}'s station or its GNSS receiver has drifted by {amount} over {n} months (limit {limit})",
        "history",
        _CONFIRM,
    ),
    "outlier": Wording("{subject} has {n_bad_tracks} off by {size} at {moment}.{rivals}"),
    "slight outliers": Wording(
        "The usual scatter is exceeded by {n_tracks}, by too little to move a mean. "
        "The furthest is off by {size}, on {subject} at {moment}.",
        finding="outlier",
    ),
    "pulled": Wording(
        "Bad tracks on {subject} pull the mean of the closures by up to {amount}.{limit_passed}{values}",
        "bad tracks on {subject} pull the mean by up to {amount} (limit {limit})",
        finding="left out",
    ),
    "left out": Wording(
        "Bad tracks on {subject} leave up to {n} of {n_of} closures out, where the limit is {detail}.{values}",
        "up to {n} of {n_of} closures are left out for bad tracks on {subject} (limit {detail})",
    ),
    "two sides": Wording(
        "The two sides of {subject} give CALR values that are not opposite: they are {amount} apart, "
        "where the limit is {limit}. The two laboratories have to agree on one.{values}",
        "the two sides' CALR values of {subject} are not opposite, by {amount} (limit {limit})",
        "problems",
    ),
    "copies": Wording(
        "Two files for one laboratory's day differ{n_times}: {detail}.{values}",
        "two files for one laboratory's day differ in what this value rests on",
        "problems",
        "Remove the wrong copies.",
    ),
    "no leg": Wording(
        "No link to the pivot {detail} has a direct calibration, so no link can be calibrated.", topic="coverage"
    ),
    "no uncertainty": Wording(
        "{subject} states no uncertainty, since its files have no CAL line that gives one.{values}",
        "{subject} states no uncertainty (its CAL line or the setting u_ns would give one)",
        "leg",
        "Have the CAL line added, or give u_ns under [[legs]] in the settings.",
        finding="leg",
    ),
    "leg recalibrated": Wording(
        "The CALR of {subject} changed by {size} within the period, and its values show no jump there.",
        topic="changes",
        finding="leg changed",
    ),
    "override": Wording("This report uses a CALR for {subject} that is {size} from the one in the files.", topic="leg"),
    "reversed": Wording(
        "This report uses a CALR for {subject} whose sign is the opposite of that in the files.{values}",
        "the CALR given for {subject} has the opposite sign to that in the files, {amount} away",
        "leg",
        "Check calr_ns and the direction of link under [[legs]] in the settings.",
        finding="override",
    ),
    "unused leg": Wording(
        "{detail} was chosen as a leg, but has no directly calibrated tracks that lead to the pivot in this period.",
        topic="settings",
        advice="Check that entry under [[legs]] in the settings.",
        finding="unused setting",
    ),
    "unused epochs": Wording(
        "{detail}, whose epochs were chosen for all triangles, has no tracks. Each link's own epochs are used.",
        topic="settings",
        advice="Check epochs in the settings.",
        finding="unused setting",
    ),
    "not bridged": Wording(
        "{subject} could not be bridged across the change of satellite.",
        topic="inputs",
        advice="{detail}",
        finding="bridge",
    ),
    "idle change": Wording(
        "A change of satellite was announced for {moment}, but no link changes its LI there.",
        topic="settings",
        advice="Check the date under [[satellite_changes]] in the settings, or set renumber if the files kept the LI.",
        finding="bridge",
    ),
    "blind change": Wording(
        "The files of the days before the change of satellite at {moment} are missing, so that no leg can be bridged.",
        topic="settings",
        advice="Restore those days' files.",
        finding="bridge",
    ),
    "satellite": Wording(
        "{n_links} moved to another satellite channel from {moment} on. The links before and after are "
        "calibrated apart.",
        topic="changes",
    ),
    "legs lost": Wording(
        "{n_links} moved to another satellite channel from {moment} on, and legs have lost their CALR by it.",
        topic="changes",
        advice="To bridge them, add the date under [[satellite_changes]] in the settings.",
        finding="satellite",
    ),
    "bridged": Wording(
        "The CALR of {names} is bridged by GNSS across a change of satellite, and not yet in the files.",
        topic="bridges",
        finding="bridge",
    ),
    "unsteady bridge": Wording(
        "The bridge of {subject} is in doubt. {detail}.{values}",
        "the bridge of {subject} is in doubt ({detail})",
        "bridges",
        "Mend the series, or use fewer days under [[satellite_changes]] in the settings.",
        finding="leg",
    ),
    "unsigned bridge": Wording(
        "The clocks of {names} were too quiet to test the direction of the GNSS link that bridges it.",
        topic="bridges",
        advice="Make sure that the series is the first laboratory minus the second, as its name says.",
        finding="gnss",
    ),
    "left over": Wording(
        "{subject} has on LI {n} the CALR that it had on LI {n_of}, and a CALR holds for one channel only.{values}",
        "{subject} has on LI {n} the CALR that it had on LI {n_of}",
        "leg",
        "Bridge it under [[satellite_changes]] in the settings, or confirm its calr_ns under [[legs]].",
        finding="leg",
    ),
    "before a blind change": Wording(
        "{subject} has a CALR from before a change of satellite whose files are missing.{values}",
        "{subject} has a CALR from before a change of satellite whose files are missing",
        "settings",
        "Restore those days' files, or remove the change from the settings if every leg's CALR is right.",
        finding="leg",
    ),
    "silent": Wording(
        "{station} is silent: the other side reports {n_own_links} with it, but it has no usable line of its own.",
        "no track has a usable line from both stations: {station} is silent",
        "coverage",
    ),
    "few hours": Wording(
        "The closures of {subject} fall in only {n_hours} of the day, so that a daily wave may leave up to {amount} "
        "in their mean. The limit is {limit}.{values}",
        "its closures fall in only {n_hours} of the day, where a daily wave may leave {amount} (limit {limit})",
    ),
    "unchecked end": Wording(
        "For lack of a leg, the closures of {names} end early, the first at {moment}. "
        "A later change would not be seen.",
        topic="coverage",
        finding="tail",
    ),
    "noise": Wording("{subject} is noisy, with a scatter of {amount} where the limit is {limit}.{rivals}"),
    "noisy station": Wording(
        "The station {station} is noisy: {n} of its {n_of} links scatter by more than the limit of {limit}, "
        "the worst by {amount}.",
        finding="noise",
    ),
    "noisy network": Wording(
        "The whole network is noisy: its median link scatters by {amount}, where the limit is {limit}.",
        topic="noise",
        finding="noise",
    ),
    "small network": Wording(
        "The network is too small to tell the noise of {names} from that of the other sides of its triangles.",
        topic="noise",
    ),
    "days": Wording("There are tracks on only {n} of the month's {n_of} days.", topic="coverage"),
    "absent": Wording(
        "{station} has usable tracks on only {n} of the {n_of} days on which the network has any.",
        topic="coverage",
        advice="Get its missing files, unless it was off the air.",
        finding="days",
    ),
    "reference": Wording("{references}", topic="references"),
    "unmatched": Wording("{detail}", topic="unmatched", finding="reference"),
    "files": Wording("{detail}", topic="problems"),
    "not gaussian": Wording("The closures are not Gaussian on {shapes}."),
    "daily wave": Wording(
        "A daily wave shows in {n} of the {n_of} triangles, with a median amplitude of {detail} and at most {amount}. "
        "It averages out over whole days."
    ),
}

# Why a link has no CALR. For a laboratory with no way to the pivot, by what its most promising link lacks.
_NO_LEG = "{lab} has no leg: "
WITHOUT_VALUE = {
    "no track": "no track has a usable line from both stations",
    "few closures": "{n_closures}, where {n_of} are needed",
    "no overlap": "the links to the pivot have no calibrated tracks at that time",
    "no route": _NO_LEG + "the direct calibration of {candidate} does not lead to the pivot",
    "no route, no link": _NO_LEG + "it needs a directly calibrated link to the pivot or to a laboratory that has one",
    "no route, partner": _NO_LEG + "{candidate} lacks one side's lines, and needs those and a direct calibration",
    "no route, calibration": _NO_LEG + "a direct calibration of {candidate} would give it one{one_side}",
    "no route, none": _NO_LEG + "{candidate} is marked UNCALIBRATED; a direct calibration of it would give it one",
    "no route, closure": _NO_LEG + "the CALR of {candidate} is itself from triangle closure; "
    "a direct calibration of it would give it one",
    "no route, link calibration": _NO_LEG + "{candidate} has S = 0, which needs Sagnac and transponder terms; "
    "a direct calibration of the link would give it one",
}
WORDINGS |= {
    kind: Wording(f"No CALR is given for {{names}}, because {reason}.", reason, "coverage", finding="insufficient")
    for kind, reason in WITHOUT_VALUE.items()
}
