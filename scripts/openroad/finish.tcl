# For PRE_FINAL_REPORT_TCL of OpenROAD-flow-scripts: reconnects, checks and measures the layout.

source [file join [file dirname [info script]] rowgate.tcl]
rowgate::finish {*}[rowgate::flow_scripts_inputs]
