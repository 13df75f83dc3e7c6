//! The options that stored graphs supply, and those that contradict them.

use super::{StoredGraph, StoredInputs};
use crate::{Error, Options, Result, Watermark};
use chronoshard_reader::Metadata;
use std::fmt::Display;

impl StoredInputs {
    /// `given`, with what the graphs settle filled in.
    pub fn inherit(&self, given: &Options) -> Result<Options> {
        let mut options = given.clone();
        let Some(first) = self.graphs.first() else { return Ok(options) };
        if let Some(base) = self.appended_to() {
            base.check_append(given)?;
            options.no_in_edges = !base.metadata().in_edges;
        }
        options.partitions.get_or_insert(first.metadata().partitions);
        options.event_index |= first.metadata().event_index;
        self.inherit_direction(&mut options)?;
        if !given.is_static() {
            self.inherit_time(&mut options)?;
        }
        options.table.bipartite = first.metadata().far_side_start.is_some();
        if given.table.bipartite && !options.table.bipartite {
            return Err(first.conflict("--bipartite", "has no sides"));
        }
        Ok(options)
    }

    fn inherit_direction(&self, options: &mut Options) -> Result<()> {
        let with_direction =
            |directed| self.graphs.iter().find(|graph| graph.metadata().directed == directed);
        let Some(undirected) = with_direction(false) else { return Ok(()) };
        let is_asked_for =
            options.undirected || self.appended_to().is_some_and(|base| !base.metadata().directed);
        if let Some(directed) = with_direction(true)
            && !is_asked_for
        {
            return Err(Error::input(
                format_args!("{} is undirected, and {} is not", undirected.name, directed.name),
                "convert them to a new folder with --undirected",
            ));
        }
        options.undirected = true;
        Ok(())
    }

    fn inherit_time(&self, options: &mut Options) -> Result<()> {
        let Some(first) = self.timed().next() else { return Ok(()) };
        options.watermark.get_or_insert(Watermark::Auto);
        for graph in self.timed() {
            let Metadata { time_unit, time_scale, .. } = *graph.metadata();
            // --time-unit may say what the ticks of a graph with no unit are.
            let is_told = time_unit.is_none() && options.time_unit.is_some();
            let is_alike = time_unit == first.metadata().time_unit || is_told;
            if !is_alike && options.time_unit.is_none() || time_scale != first.metadata().time_scale {
                return Err(Error::input(
                    format_args!("{} {}, and {} {}", first.name, first.ticks(), graph.name, graph.ticks()),
                    "convert their input again with one --time-unit and --time-scale",
                ));
            }
            if let (Some(given), Some(own)) = (options.time_unit, time_unit)
                && given != own
            {
                return Err(graph.conflict(format_args!("--time-unit {}", given.symbol()), graph.ticks()));
            }
            if let Some(given) = options.table.time_scale.filter(|&given| given != time_scale) {
                return Err(graph.conflict(format_args!("--time-scale {given}"), graph.ticks()));
            }
        }
        options.time_unit = options.time_unit.or(first.metadata().time_unit);
        Ok(())
    }
}

impl StoredGraph {
    /// Appending changes nothing about a graph but what it holds.
    fn check_append(&self, given: &Options) -> Result<()> {
        let own = self.metadata();
        if given.undirected && own.directed {
            return Err(self.unchangeable("--undirected", "is directed"));
        }
        if given.no_in_edges && own.in_edges && own.directed {
            return Err(self.unchangeable("--no-in-edges", "has in-edges"));
        }
        if given.event_index && !own.event_index {
            return Err(self.unchangeable("--event-index", "has no such index"));
        }
        if let Some(partitions) = given.partitions.filter(|&partitions| partitions != own.partitions) {
            let flag = format!("--partitions {partitions}");
            return Err(self.unchangeable(flag, format_args!("has {}", own.partitions)));
        }
        let Some(watermark) = own.watermark else { return Ok(()) };
        if let (Some(unit), None) = (given.time_unit, own.time_unit) {
            return Err(self.unchangeable(format_args!("--time-unit {}", unit.symbol()), self.ticks()));
        }
        match given.watermark {
            Some(Watermark::Static) => Err(self.unchangeable("--static", "has times")),
            Some(Watermark::At(time)) if time < watermark => Err(self.unchangeable(
                format_args!("--watermark {time}"),
                format_args!("has the watermark {watermark}"),
            )),
            _ => Ok(()),
        }
    }

    /// What a tick is, to follow the graph's name.
    pub(super) fn ticks(&self) -> String {
        let unit = match self.metadata().time_unit {
            Some(unit) => format!("counts time in {}", unit.symbol()),
            None => "counts time in ticks of no unit".into(),
        };
        match self.metadata().time_scale {
            1 => unit,
            scale => format!("{unit} with a scale of {scale}"),
        }
    }

    fn conflict(&self, flag: impl Display, fact: impl Display) -> Error {
        Error::usage(format_args!("{flag} conflicts with {}, which {fact}; leave it out", self.name))
    }

    fn unchangeable(&self, flag: impl Display, fact: impl Display) -> Error {
        let name = &self.name;
        Error::usage(format_args!(
            "{flag} conflicts with {name}, which {fact}; leave it out, or first change the graph with \
             `chronoshard convert {name} -o {name} --force {flag}`"
        ))
    }

    /// The error for new input under which the graph's ids cannot stay as they are.
    pub(super) fn cannot_keep_ids(&self, reason: impl Display) -> Error {
        self.ids_error(reason, "")
    }

    /// The same for a bipartite graph, in which an id tells its node's side.
    pub(super) fn cannot_take_source(&self, reason: impl Display) -> Error {
        let lasting_remedy = "; for a graph in which both sides can grow, convert the text with --src-type and \
                              --dst-type in place of --bipartite";
        self.ids_error(reason, lasting_remedy)
    }

    fn ids_error(&self, reason: impl Display, further_remedy: &str) -> Error {
        let name = &self.name;
        Error::input(
            format_args!("{name} cannot keep its ids: {reason}"),
            format_args!(
                "convert afresh, which numbers them anew: `chronoshard convert {name} NEW... -o DIR`, \
                 without --append{further_remedy}"
            ),
        )
    }
}
