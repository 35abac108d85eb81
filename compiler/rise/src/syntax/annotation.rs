//! The grammar of types and of the sizes in them.

use super::lexer::{TokenKind, token_at};
use super::parser::{Mode, Parsed, Parser};
use crate::{Name, Scalar, Size, Type, TypeKind, limits};

impl Parser<'_> {
    /// `: type`, if it is next.
    pub(super) fn annotation(&mut self) -> Parsed<Option<Type>> {
        if self.mode == Mode::Quote || !self.eat(":") {
            return Ok(None);
        }
        self.type_nodes = 0;
        self.function_type().map(Some)
    }

    fn function_type(&mut self) -> Parsed<Type> {
        let from = self.nested(Self::data_type)?;
        if self.eat("->") { Ok(Type::function(from, self.nested(Self::function_type)?)) } else { Ok(from) }
    }

    fn data_type(&mut self) -> Parsed<Type> {
        self.type_nodes += 1;
        limits::TYPE_SIZE.check(self.type_nodes).map_err(|error| error.at(self.token_span()))?;
        if self.at_length() {
            let length = self.size_factor()?;
            self.expect(".")?;
            return Ok(Type::array(length, self.nested(Self::data_type)?));
        }
        if self.eat("(") {
            let first = self.function_type()?;
            let ty = if self.eat(",") { Type::pair(first, self.function_type()?) } else { first };
            self.expect(")")?;
            return Ok(ty);
        }
        let kind = if self.eat("idx") {
            self.expect("(")?;
            TypeKind::Index(self.size()?)
        } else if self.eat("vec") {
            self.expect("(")?;
            let lanes = self.size()?;
            self.expect(",")?;
            TypeKind::Vector(lanes, self.scalar("a scalar type such as `f32`")?)
        } else {
            return Ok(self.scalar("a type such as `f32` or `n.f32`")?.into());
        };
        self.expect(")")?;
        Ok(kind.into())
    }

    fn scalar(&mut self, wanted: &str) -> Parsed<Scalar> {
        let scalar = Scalar::named(self.token.text).ok_or_else(|| self.unexpected(wanted))?;
        self.advance();
        Ok(scalar)
    }

    /// Whether an array's length is next, which shows only by the dot after it.
    fn at_length(&self) -> bool {
        let text = self.source.text();
        let mut token =
            if self.token.text == "min" && self.peek().text == "(" { self.peek() } else { self.token };
        let mut open = 0_usize;
        loop {
            match token.text {
                "(" => open += 1,
                ")" if open > 0 => open -= 1,
                "" | "." | "=" | ":" => return false,
                _ => {}
            }
            if open == 0 {
                return token.kind == TokenKind::Number || token_at(text, token.end()).text == ".";
            }
            token = token_at(text, token.end());
        }
    }

    fn size(&mut self) -> Parsed<Size> {
        let mut sum = self.size_product()?;
        while let symbol @ ("+" | "-") = self.token.text {
            self.advance();
            let operand = self.size_product()?;
            sum = self.bounded(if symbol == "+" { sum + operand } else { sum - operand })?;
        }
        Ok(sum)
    }

    fn size_product(&mut self) -> Parsed<Size> {
        let mut product = self.size_factor()?;
        while let symbol @ ("*" | "/" | "%") = self.token.text {
            self.advance();
            let operand = self.size_factor()?;
            product = self.bounded(match symbol {
                "*" => product * operand,
                "/" => product.div_floor(&operand),
                _ => product.rem_floor(&operand),
            })?;
        }
        Ok(product)
    }

    fn bounded(&self, size: Size) -> Parsed<Size> {
        let checked = limits::SIZE_EXPRESSION.check(limits::size_weight(&size));
        checked.map(|()| size).map_err(|error| error.at(self.token_span()))
    }

    fn size_factor(&mut self) -> Parsed<Size> {
        let token = self.token;
        if self.eat("-") {
            return Ok(-self.nested(Self::size_factor)?);
        }
        if self.eat("(") {
            let size = self.nested(Self::size)?;
            self.expect(")")?;
            return Ok(size);
        }
        match token.kind {
            TokenKind::Number => {
                // The lexer reads `3.3.f32` as starting with a float.
                let digits = token.text.split('.').next().unwrap_or_default();
                let value = digits.replace('_', "").parse::<i64>();
                let value = value.map_err(|_| self.unexpected("a size that is a whole number below 2^63"))?;
                self.seek(token.start + digits.len());
                Ok(value.into())
            }
            TokenKind::Name if token.text == "min" && self.peek().text == "(" => {
                self.advance();
                self.advance();
                let first = self.nested(Self::size)?;
                self.expect(",")?;
                let second = self.nested(Self::size)?;
                self.expect(")")?;
                self.bounded(first.minimum(&second))
            }
            TokenKind::Name if Scalar::named(token.text).is_none() => {
                self.advance();
                let name = Name::from(token.text);
                if !self.size_names.contains(&name) {
                    self.size_names.push(name.clone());
                    let checked = limits::SIZE_EXPRESSION.check(self.size_names.len());
                    checked.map_err(|error| error.at(self.span_from(token.start)))?;
                }
                Ok(Size::var(name))
            }
            _ => Err(self.unexpected("a size")),
        }
    }
}
