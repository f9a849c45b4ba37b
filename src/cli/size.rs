//! `gapcert size`: bit-size accounting.

use std::path::PathBuf;

use clap::Args;

use super::Exit;
use super::flags::{ReadFlags, number};
use super::reduce::{EmbeddingFlags, in_file};
use super::terminal::Style;
use crate::reduce::{AccountOptions, Hardness, account};
use crate::report::size;
use crate::{Error, Rational};

#[derive(Debug, Args)]
pub struct Size {
    /// A game, or `-`. With any option below it must be a bimatrix game M
    game: PathBuf,
    /// Also measure F_H(M), without building it [default with --epsilon: the theorem's least H]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    horizon: Option<u64>,
    #[command(flatten)]
    embedding: EmbeddingFlags,
    /// The size lemma's q [default: the least integer with |M| <= (n+2)^q]
    #[arg(long, value_name = "Q", value_parser = number, allow_hyphen_values = true)]
    source_exponent: Option<Rational>,
    /// The theorem's C: lists have at most size^C profiles
    #[arg(long, value_name = "C", value_parser = number, allow_hyphen_values = true, requires = "extraction_constant")]
    support_exponent: Option<Rational>,
    /// The theorem's c_F, to which the paper gives no value
    #[arg(long, value_name = "C_F", value_parser = number, allow_hyphen_values = true, requires = "epsilon")]
    extraction_constant: Option<Rational>,
    /// The theorem's accuracy of Nash equilibria
    #[arg(long, value_name = "E", value_parser = number, allow_hyphen_values = true, requires = "support_exponent")]
    epsilon: Option<Rational>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    read: ReadFlags,
}

impl Size {
    pub fn run(self) -> Result<Exit, Error> {
        let printer = self.style.printer(&[])?;
        let constants = self.support_exponent.zip(self.extraction_constant).zip(self.epsilon);
        let options = AccountOptions {
            horizon: self.horizon,
            embedding: self.embedding.embedding(),
            source_exponent: self.source_exponent,
            hardness: constants.map(|((support, extraction), epsilon)| Hardness::new(support, extraction, epsilon)),
        };
        let game = self.read.game(&self.game)?;
        let accounting = account(&game, &options).map_err(|error| in_file(&self.game, error))?;
        printer.print(|| size::json(&game, &accounting), || size::text(&game, &accounting))?;
        Ok(Exit::Done)
    }
}
