# a comment \
set hidden 1
proc scaled {x {by 2} args} { global p; return [expr {$x * $by ** 2 % 7 + ($p > 1 ? sqrt($p) : -1)}] }
set p 1.5; set a(k) "x\t${p}"; lappend l a {b c} $a(k); append s [lindex $l end-1] [llength $l]
for {set i 0} {$i < 3} {incr i} { if {$i == 1} continue elseif {[info exists z]} break else { puts $i } }
foreach {x y} [concat $l [split a:b :]] { catch { unset q } e }
while {$i && "a" ne "b"} { incr i -1 }
switch -- $s { a { } default { set s [string toupper [format %5.2f $p]] } }
foreach_in_collection c [get_cells *] { set n [get_property $c full_name] }
set rest [lreplace [all_inputs] [lsearch [all_inputs] [get_ports clk]] 0]
create_clock -period [scaled 3] [join [lrange {clk x} 0 0] ,]
