//! What the caller knows about a text before it is read.

/// What the caller expects of the file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Named columns of numbers or text.
    Table,
    /// Numbers only, with or without a header.
    Matrix,
}

/// Where the text comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    File,
    /// A sheet of a workbook, with tabs between its cells. Those without quotes are the workbook's own numbers.
    #[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
    Sheet,
}
