//! SONATA's node files as lists with a value for each cell, and its edge files as lists of synapses.

use neuro_core::Table;
use neuro_io::Error;
use neuro_io::formats::{Data, Elements, SonataPopulation};
use neuro_lang::{ColumnUnit, Dimension, FileOptions, InputTable};

use super::edges::{Connection, ListedSynapses};
use super::units::Unit;

/// The attributes of an edge that a simulator is expected to act on. Those that a model does not use get a warning.
/// `nsyns`, `sec_id` and `sec_x` are BMTK's.
const ACTING: [&str; 9] = [
    "syn_weight",
    "nsyns",
    "dynamics_params",
    "afferent_section_id",
    "afferent_section_pos",
    "efferent_section_id",
    "efferent_section_pos",
    "sec_id",
    "sec_x",
];

/// The population of this `kind` that `options` mean, with its `types`. `None` if `data` is no such file.
fn population<'d>(
    data: &'d Data,
    types: Option<&'d Data>,
    kind: Elements,
    options: &FileOptions,
) -> Result<Option<SonataPopulation<'d>>, Error> {
    let found = match data {
        Data::Arrays(arrays) => arrays.sonata(kind, options.variable.as_deref(), &options.name)?,
        Data::Text(_) => None,
    };
    let Some(mut population) = found else {
        if types.is_some() || options.type_ids.is_some() || options.equals.is_some() {
            let what = if kind == Elements::Nodes { "nodes" } else { "edges" };
            let error = data.error(format!("this is no HDF5 file of SONATA's {what}"));
            return Err(error.help("only those take the options `types`, `type_ids` and `equals`"));
        }
        return Ok(None);
    };
    if let Some(type_ids) = &options.type_ids {
        population.keep_types(type_ids)?;
    }
    match types {
        Some(Data::Text(text)) => population.add_types(text)?,
        Some(other) => return Err(other.error("this is not a text file").help("`types` names a CSV file")),
        None => {}
    }
    Ok(Some(population))
}

/// What `array` reads from a file of nodes, or `None` if `data` is to be read as any other file of arrays.
pub(super) fn nodes(
    data: &Data,
    types: Option<&Data>,
    options: &FileOptions,
    warnings: &mut Vec<Error>,
) -> Result<Option<InputTable>, Error> {
    // `variable` names one dataset as it is stored, and `column` may then give a number.
    let Some(name) = options.column.as_deref().filter(|name| name.parse::<u32>().is_err()) else {
        if types.is_some() || options.equals.is_some() {
            return Err(data.error("no attribute is chosen").help("name one, as in `column = \"x\"`"));
        }
        return Ok(None);
    };
    let Some(nodes) = population(data, types, Elements::Nodes, options)? else { return Ok(None) };
    if options.transposed == Some(true) {
        return Err(data.error("a file of nodes cannot be transposed"));
    }
    let attribute = nodes.attribute(name, options.equals.as_deref())?;
    if let Some(place) = attribute.values.iter().position(|value| !value.is_finite()) {
        return Err(data.error(format!("`{name}` of node {} is not a finite number", place / attribute.width)));
    }
    if let Some(text) = options.equals.as_ref().filter(|_| !attribute.values.contains(&1.0)) {
        warnings.push(data.error(format!("`{name}` is `{text}` in no node")).help("capital letters count"));
    }
    let table = Table::new(attribute.width, attribute.values).ok_or_else(|| data.error("it has no nodes"))?;
    let unit = Unit::parse(&attribute.unit).map(|unit| ColumnUnit::new(unit.text, unit.size, unit.dimension, false));
    let mut input = InputTable::new(table);
    input.units = vec![unit; attribute.width];
    Ok(Some(input))
}

impl Connection<'_> {
    /// The synapses of a file of edges, or `None` if `data` is no such file.
    pub fn sonata_edges(
        self,
        data: &Data,
        types: Option<&Data>,
        warnings: &mut Vec<Error>,
    ) -> Result<Option<ListedSynapses>, Error> {
        if self.options.is_matrix == Some(true) {
            return Ok(None);
        }
        let Some(edges) = population(data, types, Elements::Edges, self.options)? else { return Ok(None) };
        if self.options.columns.is_some() {
            return Err(data.error("SONATA's attributes have names already").help("remove the option `columns`"));
        }
        // Each attribute that is read, and the header under which a list of synapses would have it.
        let mut columns = vec![("source_node_id", "source".to_owned()), ("target_node_id", "target".to_owned())];
        let takes_weight = self.columns.iter().all(|column| column.name != "syn_weight");
        for column in self.columns {
            let is_weight = takes_weight && self.weight().is_some_and(|weight| weight.name == column.name);
            let (attribute, header) = match &*column.name {
                "nearest_x" if column.is_place => ("afferent_center_x", "nearest_x_um"),
                "nearest_y" if column.is_place => ("afferent_center_y", "nearest_y_um"),
                "nearest_z" if column.is_place => ("afferent_center_z", "nearest_z_um"),
                name if is_weight && !edges.has(name) => ("syn_weight", name),
                name => (name, name),
            };
            columns.extend(edges.has(attribute).then(|| (attribute, header.to_owned())));
        }
        if types.is_none() && !(edges.has("delay") && (edges.has("syn_weight") || edges.has("conductance"))) {
            let doubt = data.error("it lacks delays or weights, which SONATA often keeps in a file of types");
            warnings.push(doubt.help("name that file, as in `from edges(\"edges.h5\", types = \"edge_types.csv\")`"));
        }
        // Only the delay has a customary unit. That of a weight depends on the simulator.
        let customary = |column: &neuro_lang::EdgeColumn| {
            (column.variable.is_none() && column.dimension == Dimension::SECOND).then_some(1e-3)
        };
        let (synapses, _) = self.list(data, &edges.table(&columns)?, customary)?;
        let is_placed = columns.iter().any(|(attribute, _)| *attribute == "afferent_center_x");
        let is_unused = |(name, is_parameter): &(String, bool)| {
            let is_other_place = is_placed && (name.starts_with("afferent_") || name.starts_with("sec_"));
            (*is_parameter || ACTING.contains(&&**name))
                && !is_other_place
                && columns.iter().all(|(attribute, _)| attribute != name)
        };
        Ok(Some((synapses, edges.names().into_iter().filter(is_unused).map(|(name, _)| name).collect())))
    }
}
