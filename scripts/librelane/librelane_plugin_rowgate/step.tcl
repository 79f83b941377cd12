source $::env(SCRIPTS_DIR)/openroad/common/io.tcl
read_current_odb

# The program writes its own hooks, so the two are always of one version.
exec -ignorestderr $::env(ROWGATE_EXE) hooks $::env(STEP_DIR)/hooks
source $::env(STEP_DIR)/hooks/rowgate.tcl

set lefs [list $::env(TECH_LEF)]
foreach name {CELL_LEFS MACRO_LEFS PAD_LEFS EXTRA_LEFS} { lappend lefs {*}[rowgate::setting $name] }
set libs [concat $::env(_PNR_LIBS) [rowgate::setting EXTRA_LIBS]]

set hook [dict get {Rowgate.Gate rowgate::gate Rowgate.Finish rowgate::finish} $::env(STEP_ID)]
$hook $::env(STEP_DIR) $lefs $libs

write_views
