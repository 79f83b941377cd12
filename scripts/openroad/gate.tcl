# For PRE_DETAIL_PLACE_TCL or POST_GLOBAL_PLACE_TCL of OpenROAD-flow-scripts: gates the design.

source [file join [file dirname [info script]] rowgate.tcl]
rowgate::gate {*}[rowgate::flow_scripts_inputs]
