# Pictures. The engine says what they show, and this only draws them.

plot.sparsefit <- function(x, type = NULL, ...) {
  checked(list(...), character())
  effects <- x$saved[["effects"]]
  type <- match.arg(type %||% if (is.null(effects)) "path" else "effects", c("path", "effects"))
  if (type == "effects") {
    draw_effects(effects %||% fail("only a fit with `terms`, `extra_terms` or `target_transform` has effects to draw"))
  } else {
    require_data(x, "the plot of a path")
    if (nrow(x$path) > 1) draw_path(x) else plot(suppressMessages(infer(x)))
  }
  invisible(x)
}

draw_path <- function(fit) {
  path <- fit$path[is.finite(fit$path$score), ]
  error <- replace(as.double(path$std_error), is.na(path$std_error), 0)
  name <- if (fit$report$criterion == "cv") "held-out loss" else toupper(fit$report$criterion)
  plot(path$size, path$score, type = "b", pch = ifelse(path$size == fit$size, 19, 1), xlab = "size", ylab = name,
       ylim = range(path$score - error, path$score + error), main = paste("Size", fit$size, "was chosen"))
  graphics::segments(path$size, path$score - error, y1 = path$score + error, col = "grey50")
  graphics::abline(v = fit$size, lty = 3)
}

plot.sparsefit_answer <- function(x, ...) {
  checked(list(...), character())
  if (length(x$pictures) == 0) fail("this answer has nothing to draw")
  before <- graphics::par(mfrow = grDevices::n2mfrow(length(x$pictures)))
  on.exit(graphics::par(before))
  for (picture in x$pictures) if (picture$kind == "rows") draw_rows(picture) else draw_calibration(picture)
  invisible(x)
}

draw_ticks <- function(side, axis) {
  graphics::axis(side, vapply(axis$ticks, `[[`, 0, 1), vapply(axis$ticks, `[[`, "", 2), las = 1)
}

draw_title <- function(text) graphics::title(paste(strwrap(text, 70), collapse = "\n"), cex.main = 0.9)

draw_rows <- function(picture) {
  labels <- vapply(picture$rows, `[[`, "", "label")
  values <- vapply(picture$rows, function(row) as.double(row$values), numeric(3))
  heights <- rev(seq_along(labels))
  left <- min(max(graphics::strwidth(labels, "inches")) + 0.3, graphics::par("fin")[1] / 2)
  before <- graphics::par(mai = replace(graphics::par("mai"), 2, left))
  on.exit(graphics::par(before))
  is_stressed <- vapply(picture$rows, `[[`, TRUE, "is_stressed")
  plot(values[2, ], heights, xlim = picture$axis$limits, ylim = c(0.5, length(labels) + 0.5), axes = FALSE,
       frame.plot = TRUE, pch = 19, col = ifelse(is_stressed, "darkorange", "black"),
       xlab = picture$axis$name, ylab = "")
  graphics::segments(values[1, ], heights, values[3, ])
  graphics::abline(v = picture$line, lty = 3)
  graphics::axis(2, heights, labels, las = 1, tick = FALSE)
  draw_ticks(1, picture$axis)
  draw_title(picture$title)
}

draw_calibration <- function(picture) {
  axis <- picture$axis
  plot(NA, xlim = axis$limits, ylim = axis$limits,
       xlab = paste("predicted", axis$name), ylab = paste("observed", axis$name))
  graphics::abline(0, 1, lty = 3)
  for (k in seq_along(picture$curves)) {
    bins <- as_table(picture$curves[[k]]$bins, c("predicted", "observed", "lower", "upper"))
    graphics::lines(bins$predicted, bins$observed, type = "b", pch = 19, col = k)
    graphics::segments(bins$predicted, bins$lower, y1 = bins$upper, col = k)
  }
  labels <- unlist(lapply(picture$curves, `[[`, "label"))
  if (length(labels) > 1) graphics::legend("topleft", labels, col = seq_along(labels), pch = 19, bty = "n")
  draw_title(picture$title)
}

draw_effects <- function(picture) {
  before <- graphics::par(mfrow = grDevices::n2mfrow(length(picture$panels)), mar = c(4, 4, 1, 1), oma = c(0, 0, 2, 0))
  on.exit(graphics::par(before))
  for (panel in picture$panels) {
    labels <- vapply(panel$curves, `[[`, "", 1)
    heights <- vapply(panel$curves, `[[`, panel$points, 2)
    graphics::matplot(panel$points, heights, type = "l", lty = 1, lwd = c(2, 1, 1), xaxt = "n", las = 1,
                      ylim = picture$axis$limits, xlab = panel$axis$name, ylab = picture$axis$name)
    draw_ticks(1, panel$axis)
    if (length(labels) > 1) {
      graphics::legend("topleft", labels[-1], col = seq_along(labels)[-1], lty = 1, bty = "n", cex = 0.8)
    }
  }
  graphics::mtext(picture$title, outer = TRUE, cex = 0.9)
}
