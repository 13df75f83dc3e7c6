//! Where DeepGNN reads its formats otherwise than we do, or reads what we would refuse. Each case warns.

use crate::record::{DecodedBatch, InputPosition, Number, Problem, Times, WarningKind};
use chronoshard_reader::ElementType;

/// A warning that has no position yet.
pub(super) type Remark = (WarningKind, Problem);

/// Settles an end of 0, which DeepGNN takes for "never removed", and says if that is a matter for a warning.
///
/// It stays a time wherever it can be one, unless the input is to be read as DeepGNN reads it.
#[cold]
pub(super) fn settle_zero_end(times: &mut Times, batch: &DecodedBatch) -> Option<Remark> {
    debug_assert_eq!(times.removed, Some(0));
    let is_before_start = times.created.is_some_and(|start| start > 0);
    if batch.as_deepgnn || is_before_start {
        times.removed = None;
    }
    if batch.as_deepgnn || batch.is_static() {
        return None;
    }
    let (kind, found) = if is_before_start {
        (WarningKind::ZeroEndAsOpen, "a removed_at of 0 is before its created_at, so it counts as not given")
    } else {
        (WarningKind::ZeroEndAsTime, "a removed_at of 0 is read as the time 0, and DeepGNN reads it as never")
    };
    Some((kind, Problem::new(found, "write -1 for never, or add --as-deepgnn")))
}

/// [`settle_zero_end`] for a line at `position`.
#[inline(always)]
pub(super) fn with_end_settled(mut times: Times, position: InputPosition, batch: &mut DecodedBatch) -> Times {
    if times.removed == Some(0)
        && let Some((kind, problem)) = settle_zero_end(&mut times, batch)
    {
        batch.diagnostics.warn(kind, position, || problem);
    }
    times
}

/// What NumPy's cast makes of a number that an integer `element` cannot hold: it drops a fraction, and takes
/// the bits of a negative number for an unsigned one.
#[cold]
pub(super) fn cast_to_integer(number: Number, element: ElementType) -> Option<(Number, Remark)> {
    use ElementType::{Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};

    let whole = Number::Float(number.to_f64().trunc()).to_integer();
    let whole = number.to_integer().or(whole)?;
    let range = 1i128 << (8 * element.size());
    let is_unsigned = matches!(element, Uint8 | Uint16 | Uint32 | Uint64);
    let cast = match whole {
        _ if is_unsigned && (0..range).contains(&whole) => whole,
        _ if !(-range / 2..range / 2).contains(&whole) => return None,
        _ if is_unsigned => whole + range,
        _ if matches!(element, Int8 | Int16 | Int32 | Int64) => whole,
        _ => return None,
    };
    let problem = Problem::new(
        format_args!("{number} does not fit {}, and is stored as {cast}, as in DeepGNN", element.name()),
        "give the feature a type that holds it",
    );
    Some((Number::Integer(cast), (WarningKind::CastValue, problem)))
}

/// Puts the edges from `first` on, which are those of one record, in the order that DeepGNN's decoders give them.
pub(super) fn order_as_deepgnn(batch: &mut DecodedBatch, first: usize) {
    if !batch.deepgnn_order {
        return;
    }
    let edges = &mut batch.edges.rows[first..];
    // It is their positions that order edges later, so those stay where they are.
    let positions: Vec<_> = edges.iter().map(|edge| edge.position).collect();
    edges.sort_by_key(|edge| (edge.kind, edge.start, edge.end(), edge.other));
    for (edge, position) in edges.iter_mut().zip(positions) {
        edge.position = position;
    }
}
