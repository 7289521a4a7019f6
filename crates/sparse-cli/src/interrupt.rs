//! Ctrl-C.

use sparse_core::Cancel;

/// Makes Ctrl-C set `cancel`. Until now there was no result to save, so it simply ended the process; a second one still does.
pub(crate) fn catch(cancel: &Cancel) {
    let cancel = cancel.clone();
    // This fails only if the program that embeds us has a handler, which is then left in place.
    let _ = ctrlc::set_handler(move || {
        if cancel.is_cancelled() {
            std::process::exit(130);
        }
        cancel.cancel();
    });
}
