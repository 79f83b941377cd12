# Power-gates a design in OpenROAD-flow-scripts. Include it at the end of the design's config.mk.

ROWGATE_HOOKS := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))

export PRE_DETAIL_PLACE_TCL = $(ROWGATE_HOOKS)/gate.tcl
export PRE_FINAL_REPORT_TCL = $(ROWGATE_HOOKS)/finish.tcl

# The views from `rowgate cells -o STEM`, for the steps that read LEF or Liberty afresh.
ifdef ROWGATE_CELLS
export ADDITIONAL_LEFS += $(ROWGATE_CELLS).lef
export ADDITIONAL_LIBS += $(ROWGATE_CELLS).lib
endif
