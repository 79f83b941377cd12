//! The fixtures, changed in ways that several tests need.

use crate::support::Folder;

/// The top of the third row of `adder4`: a power rail.
const FENCE_TOP: i64 = 11200;

impl Folder {
    /// Takes the grid out of `adder4`, and turns all its rows and cells the same way up.
    pub fn turn_rows_upright(&self) {
        let def = self.read("adder4.def").replace(" FS ", " N ");
        let (before, rest) = def.split_once("PINS 16 ;").unwrap();
        let (pins, rest) =
            rest[rest.find("- a[0]").unwrap()..].split_once("SPECIALNETS 2").unwrap();
        let (_, after) = rest.split_once("END SPECIALNETS").unwrap();
        self.write("adder4.def", format!("{before}PINS 14 ;\n{pins}{after}"));
    }

    /// Moves the cells of the lowest three rows of `adder4` into the module `core`, which `top.upf`
    /// makes a domain. With `fence`, they are also the group of the region `low`. Returns their number.
    pub fn split_adder(&self, fence: bool) -> usize {
        let mut def = self.read("adder4.def");
        let is_low = |words: &Vec<&str>| {
            words.get(4) == Some(&"PLACED") && words[7].parse::<i64>().unwrap() + 1400 < FENCE_TOP
        };
        let lines = def.lines().map(|line| line.split_whitespace().collect());
        let cells: Vec<String> = lines.filter(is_low).map(|words| words[1].to_owned()).collect();
        for cell in &cells {
            def = def.replace(&format!(" {cell} "), &format!(" core/{cell} "));
        }
        if fence {
            let region = format!("- low ( 2400 2800 ) ( 18800 {FENCE_TOP} ) + TYPE FENCE ;");
            def = def.replace(
                "COMPONENTS 37",
                &format!("REGIONS 1 ;\n{region}\nEND REGIONS\nCOMPONENTS 37"),
            );
            let group = "GROUPS 1 ;\n- low core/* + REGION low ;\nEND GROUPS\nEND DESIGN";
            def = def.replace("END DESIGN", group);
        }
        self.write("adder4.def", def);
        let domains =
            "create_power_domain TOP -include_scope\ncreate_power_domain CORE -elements {core}\n";
        self.write("top.upf", domains);
        cells.len()
    }
}
