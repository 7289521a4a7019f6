//! Flags that settle what a table leaves open, for `fit` and `predict`.

use clap::{Args, ValueEnum};
use sparse_io::Reader;
use sparse_model::{BelowLimit, DateOrder};

use super::InputArgs;

#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct TableArgs {
    /// Pass over this many lines above the header
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip: usize,
    /// The marks of a missing value, such as -999. In text they replace NA and the other usual ones, and "" leaves
    /// only empty cells
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Option<Vec<String>>,
    /// Read each row as a variable, whose name is in its first cell
    #[arg(long)]
    transpose: bool,
    /// The order of day, month and year in dates such as 01/02/03 [default: from the column]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<Order>,
    /// What a laboratory value such as <0.2 counts as. One such as >90 is then 90 [default: it is no number]
    #[arg(long, value_name = "WHAT")]
    below_limit: Option<Censored>,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, ValueEnum)]
enum Censored {
    /// Half the limit
    Half,
    /// The limit itself
    Limit,
}

impl TableArgs {
    pub(crate) fn below_limit(&self) -> Option<BelowLimit> {
        self.below_limit.map(|rule| match rule {
            Censored::Half => BelowLimit::Half,
            Censored::Limit => BelowLimit::Limit,
        })
    }

    pub(crate) fn reader(&self) -> Reader {
        let reader = self.input.reader().skip(self.skip).transpose(self.transpose);
        self.missing
            .iter()
            .fold(reader, |reader, marks| reader.missing(marks.iter().map(|mark| mark.trim())))
    }

    pub(crate) fn date_order(&self) -> Option<DateOrder> {
        self.date_order.map(|order| match order {
            Order::Dmy => DateOrder::Dmy,
            Order::Mdy => DateOrder::Mdy,
            Order::Ymd => DateOrder::Ymd,
        })
    }
}
