//! The Tcl subset that SDC and UPF files use. It runs no command and touches no file.
