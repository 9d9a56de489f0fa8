//! Reads the port names from a core's file, which may have been edited.

use blmac_model::cores::{Core, Interface};

use super::HostError;

const NATIVE: [&str; 6] = ["clk", "in_valid", "in_ready", "in_data", "out_valid", "out_data"];
const AXI: [&str; 6] =
    ["aclk", "s_axis_tvalid", "s_axis_tready", "s_axis_tdata", "m_axis_tvalid", "m_axis_tdata"];

/// Each port's name, and whether it is declared as an input.
#[derive(Debug)]
pub(super) struct Ports(Vec<(String, bool)>);

impl Ports {
    pub fn read(source: &str, core: &Core) -> Result<Self, HostError> {
        let code = without_comments(source);
        let header = code
            .split(';')
            .find_map(|statement| {
                let (_, rest) = statement.rsplit_once("module ")?;
                let is_ours = identifiers(rest).next() == Some(&core.name);
                is_ours.then(|| rest.rsplit_once(')'))??.0.rsplit_once('(').map(|(_, ports)| ports)
            })
            .ok_or_else(|| HostError::NoModule(core.name.clone()))?;

        // A direction holds until the next one, as in `input a, b`.
        let mut is_input = false;
        let port = |declaration| {
            if let Some(direction @ ("input" | "output" | "inout")) = identifiers(declaration).next() {
                is_input = direction == "input";
            }
            Some((identifiers(declaration.split('=').next()?).last()?.to_owned(), is_input))
        };
        let ports = Self(header.split(',').filter_map::<_, _>(port).collect());
        let needed = if core.interface == Interface::Axi { AXI } else { NATIVE };
        match needed.into_iter().find(|name| !ports.has(name)) {
            Some(missing) => Err(HostError::NoPort(missing)),
            None => Ok(ports),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(port, _)| port == name)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|(_, is_input)| *is_input).map(|(port, _)| port.as_str())
    }
}

fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty())
}

/// `source` on one line, without its comments and attributes.
fn without_comments(mut source: &str) -> String {
    let mut code = String::new();
    while let Some(letter) = source.chars().next() {
        let skipped = [("//", "\n"), ("/*", "*/"), ("(* ", "*)")]
            .into_iter()
            .find(|(open, _)| source.starts_with(open));
        code.push(if skipped.is_some() || letter.is_whitespace() { ' ' } else { letter });
        source = match skipped {
            Some((open, close)) => source[open.len()..].split_once(close).map_or("", |(_, rest)| rest),
            None => &source[letter.len_utf8()..],
        };
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;
    use blmac_model::cores::Style;

    #[test]
    fn ports_are_found_among_comments_parameters_and_other_modules() {
        let source = "module helper(input z); endmodule // module blmac_core (input y);\n\
                      module\tblmac_core #(parameter W = 8) (input clk, in_valid, /* input x, */ (* keep *) input [W-1:0] in_data,\n\
                      output reg out_valid = 0, output in_ready, out_data, input wire mute); endmodule";
        let core = Core::new(Style::Fast);
        let ports = Ports::read(source, &core).unwrap();
        assert_eq!(ports.inputs().collect::<Vec<_>>(), ["clk", "in_valid", "in_data", "mute"]);
        assert!(matches!(
            Ports::read(&source.replace("in_ready", "ready"), &core),
            Err(HostError::NoPort("in_ready"))
        ));
    }
}
