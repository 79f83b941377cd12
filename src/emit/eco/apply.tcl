# Written by rowgate. Source it in OpenROAD, with the design that rowgate read loaded.
# The edits are the tables at the end. All are checked before the first is made.

namespace eval ::rowgate::eco {
  variable block

  proc apply {script edits} {
    variable block [ord::get_db_block]
    if {$block eq "NULL"} { fail "no design is loaded" }
    dict with edits {}

    check_not_applied $edits
    check_design {*}$design
    load_cells $script $new_instances
    check_names $edits
    set boxes [find_wires $changed_wires]
    set rows [find_rows $flipped_rows]

    foreach {row orient} $rows { flip_row $row $orient }
    foreach name $removed_instances { remove_instance [instance $name] }
    foreach name $removed_ports { remove_port [port $name] }
    foreach name $removed_nets { remove_net [net $name] }
    foreach {name orient x y} $moves { move [instance $name] $orient $x $y }
    foreach name $ripped_nets { rip_up [net $name] }
    foreach {name use} $new_supplies { add_supply $name $use }
    foreach {name pin supply} $rebound_pins { bind [instance $name] $pin [net $supply] }
    foreach {name master orient x y supplies} $new_instances {
      add_instance $name $master $orient $x $y $supplies
    }
    foreach {name pins} $new_nets { add_net $name $pins }
    foreach {name on direction layer x0 y0 x1 y1} $new_ports {
      add_port $name [net $on] $direction [layer $layer] $x0 $y0 $x1 $y1
    }
    foreach {name shapes} $new_vias { add_via $name $shapes }
    change_wires $boxes
    add_wires $new_wires
    foreach name $removed_supplies {
      if {![dict exists $new_supplies $name]} { remove_net [net $name] }
    }

    # A buffer added to the control chain would stand on a virtual rail, and sleep with it.
    foreach {name -} $new_nets { [net $name] setDoNotTouch 1 }
  }

  proc fail {message} { error "rowgate ECO: $message" }

  proc mismatch {what} { fail "$what; load the design that this script was written for" }

  proc found {object kind name} {
    if {$object eq "NULL"} { mismatch "there is no $kind $name" }
    return $object
  }

  proc instance {name} { variable block; found [$block findInst $name] instance $name }
  proc net {name} { variable block; found [$block findNet $name] net $name }
  proc port {name} { variable block; found [$block findBTerm $name] port $name }
  proc layer {name} { found [[ord::get_db_tech] findLayer $name] layer $name }
  proc master {name} { found [[ord::get_db] findMaster $name] cell $name }
  proc pin {inst name} { found [$inst findITerm $name] pin "[$inst getName]/$name" }

  proc via {name} {
    variable block
    set via [$block findVia $name]
    if {$via eq "NULL"} { set via [[ord::get_db_tech] findVia $name] }
    found $via via $name
  }

  # Checks

  proc check_not_applied {edits} {
    dict with edits {}
    check_absent findNet net [dict keys $new_supplies] $removed_supplies
    check_absent findNet net [dict keys $new_nets] $removed_nets
    check_absent findInst instance [lmap {n - - - - -} $new_instances {set n}] $removed_instances
    check_absent findBTerm port [lmap {n - - - - - - -} $new_ports {set n}] $removed_ports
    if {[llength $new_supplies] > 0 || [llength $rebound_pins] == 0} { return }
    foreach {name pin supply} $rebound_pins {
      if {[[pin [instance $name] $pin] getNet] ne [net $supply]} { return }
    }
    fail "already applied: every pin is on its rail's supply"
  }

  proc check_absent {find kind names removed} {
    variable block
    foreach name $removed { set is_removed($name) 1 }
    foreach name $names {
      if {[$block $find $name] eq "NULL" || [info exists is_removed($name)]} { continue }
      fail "already applied: the design has the $kind $name"
    }
  }

  proc check_design {name units instances} {
    variable block
    foreach {what expected actual} [list \
      "name" $name [$block getName] \
      "database units per micron" $units [$block getDbUnitsPerMicron] \
      "instance count" $instances [llength [$block getInsts]]] {
      if {$actual ne $expected} { mismatch "the design's $what is $actual, not $expected" }
    }
  }

  # Reads the generated cells' views, unless the flow has read them.
  proc load_cells {script instances} {
    set stem [file rootname [file rootname $script]].cells
    foreach {- name - - - -} $instances {
      if {[[ord::get_db] findMaster $name] ne "NULL"} { continue }
      if {![file exists $stem.lef]} { fail "there is no cell $name; read its LEF first" }
      read_lef $stem.lef
      set is_timed [expr {[llength [get_libs -quiet *]] > 0}]
      if {$is_timed && [file exists $stem.lib] && [get_lib_cells -quiet */$name] eq ""} {
        read_liberty $stem.lib
      }
      return
    }
  }

  proc check_names {edits} {
    dict with edits {}
    foreach name $removed_instances { instance $name }
    foreach {name - - -} $moves { instance $name }
    foreach name $removed_ports { port $name }
    foreach name [concat $ripped_nets $removed_nets $removed_supplies] { net $name }
    foreach {name shapes} $new_vias { check_via $name $shapes }
    foreach {name pin supply} $rebound_pins {
      pin [instance $name] $pin
      if {![dict exists $new_supplies $supply]} { net $supply }
    }
    foreach {- name - - - supplies} $new_instances {
      foreach {pin -} $supplies { found [[master $name] findMTerm $pin] pin $name/$pin }
    }
    foreach {- - kind metal} $new_wires {
      set name [lindex $metal 0]
      if {$kind ne "VIA"} { layer $name } elseif {![dict exists $new_vias $name]} { via $name }
    }
  }

  # An earlier gating may have left the via's definition, which serves if it is the same.
  proc check_via {name shapes} {
    variable block
    if {[$block findVia $name] eq "NULL"} { return }
    set old [lmap box [[via $name] getBoxes] { describe $box }]
    set new [lmap {layer x0 y0 x1 y1} $shapes { list $layer $x0 $y0 $x1 $y1 }]
    if {[lsort $old] ne [lsort $new]} { mismatch "the design has another via named $name" }
  }

  # Returns the table with each row in place of its name.
  proc find_rows {flips} {
    variable block
    foreach row [$block getRows] { set named([$row getName]) $row }
    set rows {}
    foreach {name orient} $flips {
      if {![info exists named($name)]} { mismatch "there is no row $name" }
      lappend rows $named($name) $orient
    }
    return $rows
  }

  # Returns each box that the table names, then the supply that takes it, or {} for none.
  proc find_wires {changes} {
    set wanted {}
    foreach {supply metal taker} $changes { dict set wanted $supply [list {*}$metal] $taker }
    set boxes {}
    dict for {supply takers} $wanted {
      set missing $takers
      foreach swire [[net $supply] getSWires] {
        foreach box [$swire getWires] {
          set metal [describe $box]
          if {![dict exists $takers $metal]} { continue }
          lappend boxes $box [dict get $takers $metal]
          dict unset missing $metal
        }
      }
      if {[dict size $missing] > 0} { mismatch "$supply has no metal at [lindex $missing 0]" }
    }
    return $boxes
  }

  # A box as the tables write it: {via x y} or {layer x0 y0 x1 y1}.
  proc describe {box} {
    if {![$box isVia]} {
      return [list [[$box getTechLayer] getName] [$box xMin] [$box yMin] [$box xMax] [$box yMax]]
    }
    set via [$box getBlockVia]
    if {$via eq "NULL"} { set via [$box getTechVia] }
    list [$via getName] {*}[$box getViaXY]
  }

  # Edits

  # Runs `body` with the do-not-touch marks of `objects` lifted, since odb refuses edits to them.
  proc unlocked {objects body} {
    set locked {}
    foreach object $objects {
      if {$object ne "NULL" && [$object isDoNotTouch]} {
        $object setDoNotTouch 0
        lappend locked $object
      }
    }
    uplevel 1 $body
    foreach object $locked { $object setDoNotTouch 1 }
  }

  # odb cannot turn a row, so it is made again.
  proc flip_row {row orient} {
    variable block
    set again [list [$row getName] [$row getSite] {*}[$row getOrigin] $orient \
      [$row getDirection] [$row getSiteCount] [$row getSpacing]]
    odb::dbRow_destroy $row
    odb::dbRow_create $block {*}$again
  }

  proc remove_instance {inst} {
    $inst setDoNotTouch 0
    unlocked [lmap iterm [$inst getITerms] { $iterm getNet }] { odb::dbInst_destroy $inst }
  }

  proc remove_port {port} {
    unlocked [list [$port getNet]] { odb::dbBTerm_destroy $port }
  }

  proc remove_net {net} {
    $net setDoNotTouch 0
    unlocked [lmap iterm [$net getITerms] { $iterm getInst }] { odb::dbNet_destroy $net }
  }

  # A fixed instance cannot move, and a location is that of the turned outline.
  proc move {inst orient x y} {
    set status [expr {[$inst isFixed] ? [$inst getPlacementStatus] : "PLACED"}]
    $inst setPlacementStatus PLACED
    $inst setOrient $orient
    $inst setLocation $x $y
    $inst setPlacementStatus $status
  }

  proc rip_up {net} {
    if {[$net getWire] ne "NULL"} { odb::dbWire_destroy [$net getWire] }
  }

  proc add_supply {name use} {
    variable block
    if {[$block findNet $name] eq "NULL"} { odb::dbNet_create $block $name }
    [net $name] setSpecial
    [net $name] setSigType $use
  }

  proc bind {inst name supply} {
    set iterm [pin $inst $name]
    unlocked [list $inst $supply [$iterm getNet]] { $iterm connect $supply }
    $iterm setSpecial
  }

  proc add_instance {name master orient x y supplies} {
    variable block
    set inst [odb::dbInst_create $block [master $master] $name]
    move $inst $orient $x $y
    $inst setPlacementStatus FIRM
    foreach {pin supply} $supplies { bind $inst $pin [net $supply] }
  }

  proc add_net {name pins} {
    variable block
    set net [odb::dbNet_create $block $name]
    foreach {inst pin} $pins { [pin [instance $inst] $pin] connect $net }
  }

  proc add_port {name net direction layer args} {
    set port [odb::dbBTerm_create $net $name]
    $port setIoType $direction
    set pin [odb::dbBPin_create $port]
    odb::dbBox_create $pin $layer {*}$args
    $pin setPlacementStatus FIRM
  }

  proc add_via {name shapes} {
    variable block
    if {[$block findVia $name] ne "NULL"} { return }
    set via [odb::dbVia_create $block $name]
    foreach {layer x0 y0 x1 y1} $shapes { odb::dbBox_create $via [layer $layer] $x0 $y0 $x1 $y1 }
  }

  # odb cannot hand a box to another net, so the taker gets a copy.
  proc change_wires {boxes} {
    foreach {box taker} $boxes {
      if {$taker ne ""} {
        set swire [swire $taker [[$box getSWire] getWireType]]
        add_box $swire [$box getWireShapeType] [$box getDirection] [describe $box]
      }
      odb::dbSBox_destroy $box
    }
  }

  proc add_wires {wires} {
    set directions [dict create VIA {} \
      HORIZONTAL $::odb::dbSBox_HORIZONTAL VERTICAL $::odb::dbSBox_VERTICAL]
    foreach {supply role kind metal} $wires {
      add_box [swire $supply ROUTED] $role [dict get $directions $kind] $metal
    }
  }

  proc swire {supply type} {
    foreach swire [[net $supply] getSWires] {
      if {[$swire getWireType] eq $type} { return $swire }
    }
    odb::dbSWire_create [net $supply] $type
  }

  proc add_box {swire role direction metal} {
    set points [lassign $metal name]
    if {[llength $points] == 2} {
      odb::dbSBox_create $swire [via $name] {*}$points $role
    } else {
      odb::dbSBox_create $swire [layer $name] {*}$points $role $direction
    }
  }
}
