# Runs rowgate on the design loaded in OpenROAD. Any flow can call `rowgate::gate` before detailed
# placement and `rowgate::finish` after the last cell is added. Both read the environment:
#
#   ROWGATE_EXE         the program (default: rowgate, on PATH)
#   ROWGATE_CONFIG      a rowgate.toml
#   ROWGATE_ARGS        more flags, such as `--gate header --max-slowdown 3%`
#   ROWGATE_FINAL_ARGS  the flags for measuring the final layout (default: ROWGATE_ARGS)
#   ROWGATE_STRICT      1 stops the flow when the final layout misses a limit (default: a warning)

namespace eval ::rowgate {
  # Gates the design. Leaves gated.def and its reports in `dir`.
  proc gate {dir lefs libs} {
    file mkdir $dir
    # `finish` reads these if they exist, so an earlier run's must go.
    file delete $dir/gated.cells.lef $dir/gated.cells.lib
    write_def $dir/placed.def
    write_sdc -no_timestamp $dir/placed.sdc
    require insert $dir/placed.def -o $dir/gated.def --emit eco \
      {*}[inputs $lefs $libs $dir/placed.sdc] {*}[setting ROWGATE_ARGS]
    uplevel #0 [list source $dir/gated.eco.tcl]
  }

  # Binds each supply pin to the rail under it, then checks and measures the layout.
  # Leaves final.def and final.json in `dir`.
  proc finish {dir lefs libs} {
    file mkdir $dir
    if {[file exists $dir/gated.cells.lef]} { lappend lefs $dir/gated.cells.lef }
    if {[file exists $dir/gated.cells.lib]} { lappend libs $dir/gated.cells.lib }
    reconnect $dir $lefs

    write_def $dir/final.def
    write_sdc -no_timestamp $dir/final.sdc
    require check $dir/final.def {*}[repeated --lef $lefs]
    set status [run analyze $dir/final.def --json $dir/final.json \
      {*}[inputs $lefs $libs $dir/final.sdc] \
      {*}[setting ROWGATE_FINAL_ARGS [setting ROWGATE_ARGS]]]
    if {$status == 1 && [setting ROWGATE_STRICT 0] eq "0"} {
      puts "\[WARNING\] rowgate: the final layout misses a limit; see $dir/final.json"
    } elseif {$status != 0} {
      error "rowgate analyze failed with status $status"
    }
  }

  # The arguments of `gate` and `finish` in OpenROAD-flow-scripts.
  proc flow_scripts_inputs {} {
    foreach name {RESULTS_DIR TECH_LEF} {
      if {[setting $name] eq ""} { error "rowgate: $name is not set" }
    }
    set corner [string toupper [lindex [setting CORNERS] 0]]
    set lefs [concat [setting TECH_LEF] [setting SC_LEF] [setting ADDITIONAL_LEFS]]
    set libs [setting ${corner}_LIB_FILES [setting LIB_FILES]]
    if {[setting AUTO_MEMORIES] eq "1"} {
      set memories $::env(RESULTS_DIR)/memories
      lappend lefs {*}[lsort [glob -nocomplain -directory $memories *.lef]]
      set views [lsort [glob -nocomplain -directory $memories *.lib]]
      lappend libs {*}[lsearch -all -inline -not $views *_pre_layout.lib]
    }
    list $::env(RESULTS_DIR)/rowgate $lefs $libs
  }

  proc reconnect {dir lefs} {
    # The flow's rules go first, for the pins that no rail feeds: wells and macros.
    global_connect
    write_def $dir/unconnected.def
    require reconnect $dir/unconnected.def -o $dir/reconnected.def --emit eco \
      {*}[repeated --lef $lefs]
    uplevel #0 [list source $dir/reconnected.eco.tcl]
    file delete $dir/unconnected.def $dir/reconnected.def
    protect_virtual_supplies
  }

  # A forced global_connect takes pins from any net that is not marked do-not-touch.
  proc protect_virtual_supplies {} {
    set block [ord::get_db_block]
    set ruled [lmap rule [$block getGlobalConnects] { $rule getNet }]
    if {[llength $ruled] == 0} { return }
    foreach net [$block getNets] {
      if {[$net getSigType] in {POWER GROUND} && $net ni $ruled} { $net setDoNotTouch 1 }
    }
  }

  proc inputs {lefs libs sdc} {
    set flags [list {*}[repeated --lef $lefs] {*}[repeated --lib $libs] --sdc $sdc]
    if {[setting ROWGATE_CONFIG] ne ""} { lappend flags --config [setting ROWGATE_CONFIG] }
    return $flags
  }

  proc repeated {flag values} {
    concat {*}[lmap value $values { list $flag $value }]
  }

  proc setting {name {default ""}} {
    if {[info exists ::env($name)] && $::env($name) ne ""} { return $::env($name) }
    return $default
  }

  proc require {command args} {
    set status [run $command {*}$args]
    if {$status != 0} { error "rowgate $command failed with status $status" }
  }

  # Runs rowgate with its output in the flow's log, and returns its exit status.
  proc run {args} {
    set command [list [setting ROWGATE_EXE rowgate] {*}$args]
    puts [join $command]
    if {[catch { open |[list {*}$command 2>@1] } pipe]} {
      error "rowgate: $pipe; put rowgate on PATH or set ROWGATE_EXE"
    }
    while {[gets $pipe line] >= 0} { puts $line }
    try {
      close $pipe
    } trap CHILDSTATUS {- details} {
      return [lindex [dict get $details -errorcode] 2]
    }
    return 0
  }
}
