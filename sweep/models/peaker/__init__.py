"""A battery or a combustion turbine? See docs/models/peaker.md."""

from sweep.models.contract import Model
from sweep.models.peaker import (
    columns,
    export,
    figures,
    laws,
    parameters,
    prepare,
    solve,
    split,
    summary,
    wording,
)

STARTER = """\
inputs: synthetic                # built-in and made up: a 13.7 GW system of coal, gas, wind and PV
# To use your own system, replace the line above with these.
# inputs:
#   system: RTS_Data             # a folder that holds SourceData and timeseries_data_files

params:                          # fixed for every point
  power_mw: 500
  duration_hours: 4
  start_type: cold               # or warm or hot, which leave the battery less to save
  battery_contingency_limit_mw: 225  # its area's share of this system's reserve; null lifts it
  # start: 2021-07-01            # part of the year is quicker, and is scaled to a whole one
  # end: 2021-07-28

grid:                            # every combination
  pv_share: [15%, 20%]           # each simulates a year twice
  turbine_cost_per_kw: [900, 1500]  # this and the next simulate nothing again
  battery_life_years: [8, 15, 20]
"""

MODEL = Model(
    name="peaker",
    description="What a battery may cost and still beat a combustion turbine, from its "
    "operational value: given, or found by unit commitment with each.",
    version=2,
    parameters=parameters.PeakerParameters,
    wording=wording.WORDING,
    inputs=prepare.INPUTS,
    outputs=columns.OUTPUTS,
    details=columns.DETAILS,
    starter=STARTER,
    prepare=prepare.prepare,
    split=split.split,
    solve=solve.solve,
    summarise=summary.summarise,
    laws=laws.LAWS,
    figures=figures.figures,
    export=export.export,
    details_by_unit=False,
)
