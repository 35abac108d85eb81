//! SSA functions as text.

use std::fmt::{self, Display, Formatter};

use super::{ANY_LANE, Access, BlockId, Function, Node, Op};

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "function {} {{", self.name)?;
        self.print_block(f, BlockId::ENTRY, 1)?;
        writeln!(f, "}}")
    }
}

impl Function {
    fn print_block(&self, f: &mut Formatter<'_>, block: BlockId, depth: usize) -> fmt::Result {
        let indent = "    ".repeat(depth);
        for &node in &self[block].nodes {
            let [first, second, ..] = self[node].operands;
            match self[node].op {
                Op::Loop(body) => {
                    writeln!(f, "{indent}repeat {{")?;
                    for &carried in &self[body].joins {
                        writeln!(f, "{indent}    {}", self.line(carried))?;
                    }
                    self.print_block(f, body, depth + 1)?;
                    writeln!(f, "{indent}}} until {} == {}", self.operand(first), self.operand(second))?;
                }
                Op::If { then, otherwise } => {
                    writeln!(f, "{indent}if {} {{", self.operand(first))?;
                    self.print_block(f, then, depth + 1)?;
                    if !self[otherwise].nodes.is_empty() {
                        writeln!(f, "{indent}}} else {{")?;
                        self.print_block(f, otherwise, depth + 1)?;
                    }
                    writeln!(f, "{indent}}}")?;
                    for &merged in &self[then].joins {
                        writeln!(f, "{indent}{}", self.line(merged))?;
                    }
                }
                _ => writeln!(f, "{indent}{}", self.line(node))?,
            }
        }
        Ok(())
    }

    fn line(&self, node: Node) -> String {
        let definition = self[node];
        let [base, index, ..] = definition.operands;
        let memory = |name: &str, access: Access| {
            let index = index.present().map(|index| format!(" + {}*{}", self.operand(index), access.scale));
            (format!("{name} [{}{} + {}]", self.operand(base), index.unwrap_or_default(), access.offset), 2)
        };
        let (mut text, shown) = match definition.op {
            Op::Load(access) => memory("load", access),
            Op::Broadcast(access) => memory("broadcast", access),
            Op::Gather(access) => memory("gather", access),
            Op::Store(access) => memory("store", access),
            Op::Prefetch(access) => memory("prefetch", access),
            Op::Binary(binary) => (format!("{binary:?}").to_lowercase(), 0),
            Op::Shuffle(list) => (format!("shuffle {}", self.list(list)), 0),
            op => (format!("{op:?}").to_lowercase(), 0),
        };
        for operand in definition.operands[shown..].iter().filter_map(|operand| operand.present()) {
            text = format!("{text} {}", self.operand(operand));
        }
        match definition.op {
            Op::Store(_) | Op::Prefetch(_) | Op::ReturnIf => text,
            _ => format!("v{}: {} = {text}", node.0, definition.ty),
        }
    }

    fn operand(&self, node: Node) -> String {
        let element = self[node].ty.element;
        match self[node].op {
            Op::Constant(bits) if element.is_float() => format!("{:?}", element.float(bits)),
            Op::Constant(bits) => element.integer(bits).to_string(),
            Op::Lanes(list) => self.list(list),
            _ => format!("v{}", node.0),
        }
    }

    fn list(&self, list: u32) -> String {
        let lane = |&lane: &u64| if lane == ANY_LANE { "_".into() } else { lane.to_string() };
        format!("[{}]", self.lists[list as usize].iter().map(lane).collect::<Vec<_>>().join(" "))
    }
}
