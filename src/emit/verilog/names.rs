//! DEF names as Verilog identifiers.
//!
//! DEF keeps instances, nets and ports apart, and tells the bus bit `a[0]` from the plain name
//! `a\[0\]`. A Verilog module has one scope, so a name that is taken there gets a suffix.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::base::ids::IdVec;
use crate::design::model::{Design, InstanceId};
use crate::format::names::plain;

/// The reserved words of IEEE 1364-2005.
const KEYWORDS: &str = "always and assign automatic begin buf bufif0 bufif1 case casex casez cell \
    cmos config deassign default defparam design disable edge else end endcase endconfig \
    endfunction endgenerate endmodule endprimitive endspecify endtable endtask event for force \
    forever fork function generate genvar highz0 highz1 if ifnone incdir include initial inout \
    input instance integer join large liblist library localparam macromodule medium module nand \
    negedge nmos nor noshowcancelled not notif0 notif1 or output parameter pmos posedge primitive \
    pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg \
    release repeat rnmos rpmos rtran rtranif0 rtranif1 scalared showcancelled signed small \
    specify specparam strong0 strong1 supply0 supply1 table task time tran tranif0 tranif1 tri \
    tri0 tri1 triand trior trireg unsigned use uwire vectored wait wand weak0 weak1 while wire \
    wor xnor xor";

/// The names in use in the module.
#[derive(Default)]
pub struct Scope {
    taken: FxHashSet<String>,
}

impl Scope {
    /// Takes `name` without its DEF escapes, or else the first of `name_1`, `name_2`... that is free.
    pub fn claim(&mut self, name: &str) -> String {
        let plain = plain(name);
        let mut claimed = plain.to_string();
        let mut suffix = 0;
        while !self.taken.insert(claimed.clone()) {
            suffix += 1;
            claimed = format!("{plain}_{suffix}");
        }
        claimed
    }

    pub fn claim_instances(&mut self, design: &Design) -> IdVec<InstanceId, String> {
        design.instances.iter().map(|instance| self.claim(&instance.name)).collect()
    }
}

/// `name` as written in Verilog: escaped, unless it is a simple identifier.
pub fn identifier(name: &str) -> Cow<'_, str> {
    static RESERVED: std::sync::LazyLock<FxHashSet<&str>> =
        std::sync::LazyLock::new(|| KEYWORDS.split(' ').collect());
    let is_simple = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED.contains(name);
    if is_simple { name.into() } else { format!("\\{name} ").into() }
}
