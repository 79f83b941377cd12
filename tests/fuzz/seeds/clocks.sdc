set_units -time ps -capacitance fF
create_clock -name clk -period 1200 -waveform {0 500} [get_ports clk]
create_clock -name virtual -period 2ns
create_generated_clock -name half -source clk -divide_by 2 [get_pins u9/Q]
set_clock_groups -asynchronous -group clk -group {virtual half}
set_clock_uncertainty -setup 10 [all_clocks]; set_clock_latency -source 5 clk
set_propagated_clock [get_clocks *]
set_input_delay -max 20 -clock clk -clock_fall [all_inputs -no_clocks]
set_output_delay 0 -clock virtual [all_outputs]
set_load -pin_load 2 [all_outputs]; set_input_transition -rise 9 [all_inputs]
set_driving_cell -lib_cell BUF_X1 -pin Y [remove_from_collection [all_inputs] clk]
set_false_path -from [get_cells u1*] -through [get_nets acc_*] -to [all_registers -data_pins]
set_multicycle_path 2 -setup -end -to [get_pins -of_objects u9 -filter "direction == input"]
set_max_delay 300 -from [get_ports {*[0]}]; set_case_analysis 1 u8/A; set_disable_timing u10
