//! The [`Store`] owns all variables of one shard, each in a column. All other code reaches them through its methods.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use typed_index_collections::TiVec;

use super::column::{Column, ColumnSet};
use super::compact::{CompactVariables, Rule};
use super::confined::Confined;
use super::merged_rows::{MergedRows, Part};
use super::synapses::{Grouping, SynapseTable};
use crate::base::random::cell_key;
use crate::base::{
    Cell, ColumnId, ConnectionId, Element, ElementIndex, Error, LocalCell, Owner, PopulationId, Step, SynapseId,
    VariableId, VariedId,
};
use crate::plan::{Plan, Population, Precision};
use crate::platform::Vectors;

/// The least mean number of synapses in a set for which a compact column pays.
const LEAST_SET: usize = 4;

/// The cells of one population that a shard holds.
pub(crate) struct LocalCells {
    /// Counted in the whole population.
    range: Range<u32>,
    /// The plan's variables, the end of refractoriness, and then those that the engine adds.
    variables: TiVec<VariableId, ColumnId>,
    indices: Option<ColumnId>,
    keys: Option<ColumnId>,
    /// In a batch, a column for each varied constant that a routine reads.
    varied: BTreeMap<VariedId, ColumnId>,
}

impl LocalCells {
    /// The cells, counted in the whole population.
    pub fn range(&self) -> Range<u32> {
        self.range.clone()
    }

    #[inline]
    pub fn global(&self, cell: LocalCell) -> Cell {
        Cell(self.range.start + cell.0)
    }

    /// `None` if another shard holds the cell.
    pub fn local(&self, cell: Cell) -> Option<LocalCell> {
        self.range.contains(&cell.0).then(|| LocalCell(cell.0 - self.range.start))
    }

    /// Those of `cells` that this shard holds. The range lies within the shard's own even if it is empty.
    pub fn overlap(&self, cells: &Range<u32>) -> Range<u32> {
        cells.start.clamp(self.range.start, self.range.end)..cells.end.clamp(self.range.start, self.range.end)
    }

    /// The places of those in the columns.
    pub fn places(&self, cells: &Range<u32>) -> Range<usize> {
        let overlap = self.overlap(cells);
        (overlap.start - self.range.start) as usize..(overlap.end - self.range.start) as usize
    }
}

/// The synapses of one connection that a shard holds: those onto its cells.
struct LocalSynapses {
    table: SynapseTable,
    /// The plan's variables, and then those that the engine adds.
    variables: TiVec<VariableId, ColumnId>,
    compact: CompactVariables,
    /// The column whose values only the merged rows hold at present.
    merged_weights: Option<ColumnId>,
    /// How often something other than the connection's own equations and events has written a variable.
    edits: u64,
    /// Whether anything has written each of the plan's variables since the synapses were made.
    is_written: TiVec<VariableId, bool>,
    delays: Option<ColumnId>,
    keys: Option<ColumnId>,
    /// Each one's place among the synapses of all shards, once the network has told it; and a column of the same.
    places: Option<Arc<[u32]>>,
    indices: Option<ColumnId>,
}

/// A copy of all values of a variable, for synapses that read their sources and for whatever reads by index.
struct Replica {
    owner: Owner,
    variable: VariableId,
    column: ColumnId,
}

/// What a routine needs to run on the synapses of a connection.
pub(crate) struct SynapseView<'a> {
    pub table: &'a SynapseTable,
    pub columns: &'a mut ColumnSet,
}

pub(crate) struct Store {
    plan: Arc<Plan>,
    columns: ColumnSet,
    populations: TiVec<PopulationId, LocalCells>,
    connections: TiVec<ConnectionId, LocalSynapses>,
    replicas: Vec<Replica>,
    /// By their whole columns.
    confined: BTreeMap<ColumnId, Confined>,
    /// What is added to the bits that tell each element's random draws from those of the others.
    salt: u64,
}

/// Variables of cells and of synapses alike.
impl Store {
    pub fn new(plan: Arc<Plan>) -> Self {
        Self {
            plan,
            columns: ColumnSet::default(),
            populations: TiVec::new(),
            connections: TiVec::new(),
            replicas: vec![],
            confined: BTreeMap::new(),
            salt: 0,
        }
    }

    /// The cells or synapses that this shard holds.
    #[inline]
    pub fn count(&self, owner: impl Into<Owner>) -> usize {
        match owner.into() {
            Owner::Population(id) => self.populations[id].range.len(),
            Owner::Connection(id) => self.connections[id].table.len(),
        }
    }

    #[inline]
    pub fn column_id(&self, owner: impl Into<Owner>, variable: VariableId) -> ColumnId {
        match owner.into() {
            Owner::Population(id) => self.populations[id].variables[variable],
            Owner::Connection(id) => self.connections[id].variables[variable],
        }
    }

    /// The present values of a variable.
    pub fn read(&mut self, owner: impl Into<Owner>, variable: VariableId) -> &Column {
        self.access(owner.into(), variable, false)
    }

    /// The present value of a variable in one element. A compact variable stays compact.
    pub fn value_at(&mut self, owner: Owner, variable: VariableId, place: usize) -> f64 {
        let Owner::Connection(id) = owner else { return self.read(owner, variable).get(place) };
        self.copy_merged_weights(id);
        let LocalSynapses { table, compact, variables, .. } = &self.connections[id];
        compact.value(variables[variable], SynapseId(place as u32), table, &self.columns)
    }

    /// The present values of a variable, to be changed.
    #[inline]
    pub fn write(&mut self, owner: impl Into<Owner>, variable: VariableId) -> &mut Column {
        self.access(owner.into(), variable, true)
    }

    #[inline]
    fn access(&mut self, owner: Owner, variable: VariableId, writes: bool) -> &mut Column {
        let column = self.column_id(owner, variable);
        match owner {
            Owner::Connection(id) => self.expand(id, column, writes),
            Owner::Population(_) => self.spread(column, writes),
        }
        &mut self.columns[column]
    }

    /// Adds a column that belongs to no variable.
    pub fn add_column(&mut self, column: Column) -> ColumnId {
        self.columns.add(column)
    }

    #[inline]
    pub fn columns(&self) -> &ColumnSet {
        &self.columns
    }

    /// For a compiled routine, whose bindings say which columns it reads and writes.
    #[inline]
    pub fn columns_mut(&mut self) -> &mut ColumnSet {
        &mut self.columns
    }

    /// The cell or synapse at a place in the columns.
    pub fn element(&self, owner: Owner, place: usize) -> Element {
        match owner {
            Owner::Population(id) => Element::Cell(self.populations[id].global(LocalCell::at(place)).0),
            Owner::Connection(id) => {
                let table = &self.connections[id].table;
                Element::Synapse(table.rows().source_of(SynapseId::at(place)).0, table.target(SynapseId::at(place)).0)
            }
        }
    }

    /// What a column holds, for the listing of a routine.
    pub fn column_name(&self, column: ColumnId) -> String {
        let name = |owner: Owner, variable: VariableId| match self.plan.declared(owner).get(variable) {
            Some(declared) => format!("`{}`", declared.name),
            None if matches!(owner, Owner::Population(id) if self.plan.population(id).refractory_end() == variable) => {
                "the end of refractoriness".into()
            }
            None => format!("working value {}", variable.0 - self.plan.declared(owner).len()),
        };
        let one_of = |named: &[(Option<ColumnId>, &str)]| {
            named.iter().find(|(known, _)| *known == Some(column)).map(|(_, name)| name.to_string())
        };
        let of_cells = self.populations.iter_enumerated().find_map(|(id, cells)| {
            let variable = cells.variables.position(|known| *known == column).map(|variable| name(id.into(), variable));
            variable.or_else(|| one_of(&[(cells.indices, "the index"), (cells.keys, "the random key")]))
        });
        let of_synapses = || {
            self.connections.iter_enumerated().find_map(|(id, synapses)| {
                let Some(variable) = synapses.variables.position(|known| *known == column) else {
                    let LocalSynapses { indices, keys, delays, .. } = *synapses;
                    return one_of(&[(indices, "the index"), (keys, "the random key"), (delays, "the delay")]);
                };
                let compact = synapses.compact.all().iter().find(|compact| compact.stand_in == variable);
                Some(
                    compact
                        .map_or(name(id.into(), variable), |one| format!("compact {}", name(id.into(), one.variable))),
                )
            })
        };
        let replica = self.replicas.iter().find(|replica| replica.column == column);
        let copy = || replica.map(|replica| format!("the copy of {}", name(replica.owner, replica.variable)));
        of_cells.or_else(of_synapses).or_else(copy).unwrap_or_else(|| "a working column".into())
    }

    /// The error for a value that is not finite.
    pub fn not_finite(&self, owner: Owner, variable: &str, place: usize, step: Step, integrating: bool) -> Error {
        Error::NotFinite {
            owner,
            name: self.plan.name(owner).into(),
            variable: variable.into(),
            element: self.element(owner, place),
            time: step.seconds(self.plan.dt()),
            integrating,
        }
    }

    /// Fails on the first element with a variable that is not finite.
    pub fn check_finite(&mut self, owner: Owner, step: Step, integrating: bool) -> Result<(), Error> {
        if self.plan.allows_not_finite() {
            return Ok(());
        }
        let variables = self.plan.declared(owner);
        let first = |id| {
            let column = self.column_id(owner, id);
            Some(match self.confined.get(&column).filter(|confined| confined.is_apart()) {
                Some(confined) => (confined.sites[self.columns[confined.own].first_not_finite()?] as usize, id),
                None => (self.columns[column].first_not_finite()?, id),
            })
        };
        if let Some((place, id)) = variables.keys().filter_map(first).min() {
            return Err(self.not_finite(owner, &variables[id].name, place, step, integrating));
        }
        // A routine has then seen such a value in the padding, and would again in each step.
        if let Owner::Population(id) = owner {
            self.pad(id);
        }
        Ok(())
    }

    /// Sets the negligible values of `variables` to 0, and fails if one is not finite.
    pub fn flush_negligible(
        &mut self,
        owner: Owner,
        variables: impl Iterator<Item = VariableId>,
        isa: Vectors,
        step: Step,
    ) -> Result<(), Error> {
        let mut is_finite = true;
        let computes_in_single = self.plan.precision() == Precision::Single && matches!(owner, Owner::Population(_));
        let least = if computes_in_single { Precision::NEGLIGIBLE_IN_SINGLE } else { f32::MIN_POSITIVE.into() };
        for variable in variables {
            if let Owner::Connection(id) = owner {
                self.examine(id);
                if self.connections[id].compact.flush_negligible(variable, &mut self.columns) {
                    continue;
                }
            }
            let whole = self.column_id(owner, variable);
            let column = match self.confined.get_mut(&whole).filter(|confined| confined.is_apart()) {
                Some(confined) => {
                    confined.note_written(&mut self.columns);
                    &mut self.columns[confined.own]
                }
                None => self.write(owner, variable),
            };
            is_finite &= isa.run(
                #[inline(always)]
                || column.flush_below(least),
            );
        }
        if is_finite { Ok(()) } else { self.check_finite(owner, step, false) }
    }
}

/// Cells.
impl Store {
    /// Adds this shard's `range` of the next population. Its variables are 0, and no cell is refractory.
    pub fn add_population(&mut self, range: Range<u32>) -> PopulationId {
        let count = range.len();
        let cells = LocalCells { range, variables: TiVec::new(), indices: None, keys: None, varied: BTreeMap::new() };
        let id = self.populations.push_and_get_key(cells);
        for variable in &self.plan.clone().population(id).variables {
            self.add_cell_variable(id, Column::new(count, variable.single));
        }
        let mut refractory_end = Column::new(count, false);
        refractory_end.fill(Population::INITIAL_REFRACTORY_END);
        self.add_cell_variable(id, refractory_end);
        id
    }

    #[inline]
    pub fn cells(&self, id: PopulationId) -> &LocalCells {
        &self.populations[id]
    }

    /// Gives a population a variable of the engine's own.
    pub fn add_cell_variable(&mut self, id: PopulationId, column: Column) -> VariableId {
        self.populations[id].variables.push_and_get_key(self.columns.add(column))
    }

    /// Likewise, with 64 bits and the value 0.
    pub fn add_cell_scratch(&mut self, id: PopulationId) -> VariableId {
        self.add_cell_variable(id, Column::new(self.count(id), false))
    }

    /// The id that the next variable of a population will get.
    pub fn next_cell_variable(&self, id: PopulationId) -> VariableId {
        self.populations[id].variables.next_key()
    }

    /// The column of each cell's index in its whole population. In a batch, it counts from the member's first cell.
    pub fn cell_indices(&mut self, id: PopulationId) -> ColumnId {
        let size = self.plan.population(id).size;
        let LocalCells { range, indices, .. } = &mut self.populations[id];
        *indices.get_or_insert_with(|| self.columns.add(Column::of(range.clone().map(|cell| f64::from(cell % size)))))
    }

    /// The column of the bits that tell each cell's random draws from those of the others.
    pub fn cell_keys(&mut self, id: PopulationId) -> ColumnId {
        let size = self.plan.population(id).size;
        let LocalCells { range, keys, .. } = &mut self.populations[id];
        let unsalted = || Column::of(range.clone().map(|cell| cell_key(cell % size)));
        *keys.get_or_insert_with(|| self.columns.add(salted(unsalted(), self.salt)))
    }

    /// The column of the value that a varied constant has in each cell of a batch.
    pub fn varied(&mut self, id: PopulationId, constant: VariedId) -> ColumnId {
        let size = self.plan.population(id).size;
        let LocalCells { range, varied, .. } = &mut self.populations[id];
        *varied.entry(constant).or_insert_with(|| {
            let values = self.plan.batch_members().expect("only a batch has varied constants").values(constant);
            let mut column = Column::of(range.clone().map(|cell| values[(cell / size) as usize]));
            column.pad();
            self.columns.add(column)
        })
    }

    /// The places of each member's cells or synapses. There is one member unless the plan is a batch.
    pub fn places_by_member(&self, owner: Owner) -> Vec<Range<usize>> {
        let members = 0..self.plan.members();
        let start = |member: usize| match owner {
            _ if member == members.end => self.count(owner),
            _ if member == 0 => 0,
            Owner::Population(id) => member * self.plan.population(id).size as usize,
            Owner::Connection(id) => {
                let size = self.plan.population(self.plan.connection(id).source).size;
                self.table(id).rows().synapses_before(Cell(member as u32 * size))
            }
        };
        members.clone().map(|member| start(member)..start(member + 1)).collect()
    }

    /// Gives the padding of a population's columns ordinary values.
    pub fn pad(&mut self, id: PopulationId) {
        self.populations[id].variables.iter().for_each(|column| self.columns[*column].pad());
    }
}

/// *Confined* variables, which only some compartments have and which are stored only for those, their *sites*. A method
/// takes the id of the variable's whole column, and does nothing if that variable is not confined.
impl Store {
    /// Makes a variable a confined one. Returns the column that holds its values at its sites.
    pub fn add_confined(&mut self, whole: ColumnId) -> ColumnId {
        let own = self.columns.add(Column::new(0, self.columns[whole].is_single()));
        self.confined.insert(whole, Confined::new(whole, own));
        own
    }

    #[inline]
    pub fn has_confined(&self) -> bool {
        !self.confined.is_empty()
    }

    #[inline]
    fn with_confined(&mut self, whole: ColumnId, act: impl FnOnce(&mut Confined, &mut ColumnSet)) {
        if let Some(confined) = self.confined.get_mut(&whole) {
            act(confined, &mut self.columns);
        }
    }

    /// The column of the values at the sites, and those.
    pub fn sites_of(&self, whole: ColumnId) -> Option<(ColumnId, Arc<[u32]>)> {
        self.confined.get(&whole).map(|confined| (confined.own, confined.sites.clone()))
    }

    /// Keeps the values at `sites` alone.
    pub fn confine(&mut self, whole: ColumnId, sites: &Arc<[u32]>) {
        self.with_confined(whole, |confined, columns| confined.confine(columns, sites));
    }

    /// Brings the whole column up to date, before something reads or `writes` it.
    #[inline]
    pub fn spread(&mut self, whole: ColumnId, writes: bool) {
        self.with_confined(whole, |confined, columns| confined.spread(columns, writes));
    }

    /// Has the whole column always up to date, for a routine that will not ask for it.
    pub fn keep_whole(&mut self, whole: ColumnId) {
        self.with_confined(whole, Confined::keep_whole);
    }

    /// Brings the values at the sites up to date.
    #[inline]
    pub fn gather_confined(&mut self, whole: ColumnId) {
        self.with_confined(whole, Confined::gather);
    }

    /// Notes that the values at the sites have been written.
    #[inline]
    pub fn note_confined_written(&mut self, whole: ColumnId) {
        self.with_confined(whole, Confined::note_written);
    }
}

/// Replicas, and what else concerns all shards.
impl Store {
    /// Whether a population or connection has been made.
    pub fn has(&self, owner: Owner) -> bool {
        match owner {
            Owner::Population(id) => id.0 < self.populations.len(),
            Owner::Connection(id) => id.0 < self.connections.len(),
        }
    }

    /// The column of a replica, which is made if there is none. That of synapses is empty until their places are known.
    pub fn replica(&mut self, owner: impl Into<Owner>, variable: VariableId) -> ColumnId {
        let owner = owner.into();
        let known = self.replicas.iter().find(|replica| replica.owner == owner && replica.variable == variable);
        known.map(|replica| replica.column).unwrap_or_else(|| {
            let length = if let Owner::Population(id) = owner { self.plan.all_cells(id).end } else { 0 };
            let column = self.columns.add(Column::new(length as usize, false));
            self.replicas.push(Replica { owner, variable, column });
            column
        })
    }

    /// The variables that have a replica.
    pub fn replicated(&self) -> Vec<(Owner, VariableId)> {
        self.replicas.iter().map(|replica| (replica.owner, replica.variable)).collect()
    }

    /// The connections that wait for [`Store::set_places`].
    pub fn wanting_places(&self) -> Vec<ConnectionId> {
        let is_empty = |column: ColumnId| self.columns[column].len() == 0;
        let wants = |(id, synapses): &(ConnectionId, &LocalSynapses)| {
            synapses.indices.is_some() && synapses.places.is_none()
                || self.replicas.iter().any(|replica| replica.owner == (*id).into() && is_empty(replica.column))
        };
        self.connections.iter_enumerated().filter(wants).map(|(id, _)| id).collect()
    }

    /// Takes each synapse's place among the `count` of all shards.
    pub fn set_places(&mut self, id: ConnectionId, places: Arc<[u32]>, count: usize) {
        for replica in self.replicas.iter().filter(|replica| replica.owner == id.into()) {
            if self.columns[replica.column].len() != count {
                self.columns[replica.column] = Column::new(count, false);
            }
        }
        if let Some(column) = self.connections[id].indices.filter(|_| self.connections[id].places.is_none()) {
            self.columns[column] = self.index_column(id, &places);
            self.connections[id].edits += 1;
        }
        self.connections[id].places = Some(places);
    }

    /// The `places` of a connection's synapses. In a batch, they count from the first synapse of each member.
    fn index_column(&self, id: ConnectionId, places: &[u32]) -> Column {
        let mut column = Column::of(places.iter().copied().map(f64::from));
        for own in self.places_by_member(id.into()).into_iter().skip(1) {
            column.doubles()[own.clone()].iter_mut().for_each(|place| *place -= own.start as f64);
        }
        column
    }

    pub fn places(&self, id: ConnectionId) -> Arc<[u32]> {
        self.connections[id].places.clone().expect("the network tells the places before they are needed")
    }

    /// The column of each synapse's place among those of all shards.
    pub fn synapse_indices(&mut self, id: ConnectionId) -> ColumnId {
        self.connections[id].indices.unwrap_or_else(|| {
            let known = self.connections[id].places.as_ref().map(|places| self.index_column(id, places));
            let column = self.columns.add(known.unwrap_or_else(|| Column::new(self.count(id), false)));
            *self.connections[id].indices.insert(column)
        })
    }

    /// Gives all cells and synapses other random draws.
    pub fn set_salt(&mut self, salt: u64) {
        let change = salt.wrapping_sub(std::mem::replace(&mut self.salt, salt));
        self.connections.iter_mut().for_each(|synapses| synapses.edits += u64::from(synapses.keys.is_some()));
        let of_cells = self.populations.iter().filter_map(|cells| cells.keys);
        for keys in of_cells.chain(self.connections.iter().filter_map(|synapses| synapses.keys)) {
            self.columns[keys] = salted(self.columns.take(keys), change);
        }
    }
}

fn salted(mut keys: Column, salt: u64) -> Column {
    if salt != 0 {
        keys.doubles().iter_mut().for_each(|key| *key = f64::from_bits(key.to_bits().wrapping_add(salt)));
    }
    keys
}

/// Synapses.
impl Store {
    /// Adds this shard's part of the next connection, with a column for each of its variables.
    pub fn add_connection(&mut self, table: SynapseTable, variables: Vec<Column>) -> ConnectionId {
        self.connections.push_and_get_key(LocalSynapses {
            table,
            is_written: vec![false; variables.len()].into(),
            variables: variables.into_iter().map(|column| self.columns.add(column)).collect(),
            compact: CompactVariables::default(),
            merged_weights: None,
            edits: 0,
            delays: None,
            places: None,
            indices: None,
            keys: None,
        })
    }

    #[inline]
    pub fn table(&self, id: ConnectionId) -> &SynapseTable {
        &self.connections[id].table
    }

    /// To have the table build its further indices. Its synapses cannot change.
    pub fn table_mut(&mut self, id: ConnectionId) -> &mut SynapseTable {
        &mut self.connections[id].table
    }

    #[inline]
    pub fn synapses(&mut self, id: ConnectionId) -> SynapseView<'_> {
        SynapseView { table: &self.connections[id].table, columns: &mut self.columns }
    }

    /// The column of each synapse's delay in steps.
    pub fn synapse_delays(&mut self, id: ConnectionId) -> ColumnId {
        let LocalSynapses { table, delays, .. } = &mut self.connections[id];
        *delays.get_or_insert_with(|| self.columns.add(table.delay_column()))
    }

    /// The column of the bits that tell each synapse's random draws from those of the others.
    pub fn synapse_keys(&mut self, id: ConnectionId) -> ColumnId {
        let connection = self.plan.connection(id);
        let sizes = [connection.source, connection.target].map(|cells| self.plan.population(cells).size);
        let LocalSynapses { table, keys, .. } = &mut self.connections[id];
        *keys.get_or_insert_with(|| self.columns.add(salted(table.key_column(sizes), self.salt)))
    }

    /// Notes that a variable no longer follows from the seed, and so must be saved.
    pub fn mark_written(&mut self, id: ConnectionId, variable: VariableId) {
        self.connections[id].is_written[variable] = true;
    }

    pub fn is_written(&self, id: ConnectionId, variable: VariableId) -> bool {
        self.connections[id].is_written[variable]
    }

    /// How often something other than the connection's own equations and events has written a variable.
    pub fn edits(&self, id: ConnectionId) -> u64 {
        self.connections[id].edits
    }

    pub fn compact(&self, id: ConnectionId) -> &CompactVariables {
        &self.connections[id].compact
    }

    /// Gives a connection a variable of the engine's own, with one value for each set of synapses.
    pub fn add_set_variable(&mut self, id: ConnectionId, grouping: Grouping, single: bool) -> VariableId {
        let synapses = &mut self.connections[id];
        let column = self.columns.add(Column::new(synapses.table.set_count(grouping), single));
        let variable = synapses.variables.push_and_get_key(column);
        synapses.compact.add_by_set(variable, grouping);
        variable
    }

    /// Tries to store `variables` in compact form, as far as the connection's own `rules` let them stay so.
    pub fn propose_compact(&mut self, id: ConnectionId, variables: &[VariableId], rules: Vec<Rule>) {
        let table = self.table(id);
        let sets = [(Grouping::BySource, table.group_count() + 1), (Grouping::ByTarget, table.target_places().len())];
        let count = table.len();
        for &variable in variables {
            for (grouping, _) in sets.into_iter().filter(|(_, sets)| count >= LEAST_SET * sets) {
                let stand_in = self.add_set_variable(id, grouping, self.plan.declared(id)[variable].single);
                let column = self.column_id(id, stand_in);
                let full = self.column_id(id, variable);
                self.connections[id].compact.propose(variable, grouping, stand_in, column, full);
            }
        }
        self.connections[id].compact.set_rules(rules);
    }

    /// Stores each variable of a connection for each synapse from now on.
    pub fn drop_compact(&mut self, id: ConnectionId) {
        let LocalSynapses { table, compact, .. } = &mut self.connections[id];
        compact.drop_all(table, &mut self.columns);
    }

    /// Brings the compact columns up to date after a `set`, and drops those that can no longer be compact. Returns their
    /// revision, which changes whenever a column is dropped.
    #[inline]
    pub fn examine(&mut self, id: ConnectionId) -> u64 {
        let LocalSynapses { table, compact, .. } = &mut self.connections[id];
        compact.examine(table, &mut self.columns);
        compact.revision()
    }

    /// Notes that a routine has written the compact columns of `variables`.
    #[inline]
    pub fn note_compact_written(&mut self, id: ConnectionId, grouping: Grouping, variables: &[VariableId]) {
        self.connections[id].compact.note_written(grouping, variables);
    }

    /// Brings a full column up to date, before something other than the connection's own events, sums and equations
    /// reads it or `writes` it.
    pub fn expand(&mut self, id: ConnectionId, column: ColumnId, writes: bool) {
        if self.connections[id].merged_weights == Some(column) {
            self.copy_merged_weights(id);
        }
        let LocalSynapses { table, compact, edits, .. } = &mut self.connections[id];
        *edits += u64::from(writes);
        compact.expand(column, writes, table, &mut self.columns);
    }
}

/// Connections whose rows are merged. Their tables and variables can still be read and written: that makes a copy.
impl Store {
    /// Moves the synapses of several connections into merged rows. Each comes with the column that its spikes add to, and
    /// with that of its weights if it has any.
    pub fn merge_rows(&mut self, connections: &[(ConnectionId, ColumnId, Option<ColumnId>)]) -> Arc<MergedRows> {
        let part = |&(id, added_to, weights): &(ConnectionId, ColumnId, Option<ColumnId>)| {
            let LocalSynapses { table, merged_weights, .. } = &mut self.connections[id];
            let (rows, targets) = table.take_rows();
            let values = weights.and_then(|column| self.columns[column].take_values());
            *merged_weights = weights.filter(|_| values.is_some());
            let column_length = self.columns[added_to].len();
            Part { rows, targets, weights: values, target_places: table.target_places(), column_length }
        };
        let merged = Arc::new(MergedRows::new(connections.iter().map(part).collect()));
        for (place, (id, ..)) in connections.iter().enumerate() {
            self.connections[*id].table.set_merged(merged.clone(), place);
        }
        merged
    }

    /// Gives a connection its own rows and weights back.
    pub fn unmerge_rows(&mut self, id: ConnectionId) {
        self.copy_merged_weights(id);
        self.connections[id].table.unmerge();
    }

    fn copy_merged_weights(&mut self, id: ConnectionId) {
        let LocalSynapses { table, merged_weights, .. } = &mut self.connections[id];
        if let Some((column, (merged, part))) = merged_weights.take().zip(table.merged()) {
            self.columns[column] = merged.weights_of(part);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::{Expr, Side};
    use crate::plan::{Connection, Effect, Population, Variable};

    const X: VariableId = VariableId(0);

    /// The cells 2 to 9 of ten, with synapses from the cells 0 and 1 onto each. Cells and synapses have one variable.
    fn store() -> (Store, PopulationId, ConnectionId) {
        let mut plan = Plan::new(1e-4, 1);
        let mut population = Population::new("cells", 10);
        population.declare(Variable::new("x"));
        let cells = plan.add_population(population);
        let mut connection = Connection::new("synapses", (cells, 0..2), (cells, 0..10));
        connection.declare(Variable::new("x"));
        plan.connect(connection);
        let mut table = SynapseTable::new(0..2, 2..10, LocalCell(0), 16);
        (0..2).for_each(|_| table.add_row([(0, 8)].into_iter(), (2..10).map(Cell)));
        let mut store = Store::new(Arc::new(plan));
        store.add_population(2..10);
        let synapses = store.add_connection(table, vec![Column::new(16, false)]);
        (store, cells, synapses)
    }

    fn on_pre(value: Expr) -> Vec<Rule> {
        vec![Rule {
            acts_on: Some(Grouping::BySource),
            effect: Effect { side: Side::Own, variable: X, adds: false, value },
        }]
    }

    #[test]
    fn an_error_counts_a_cell_in_its_whole_population() {
        let (mut store, cells, _) = store();
        assert_eq!(store.cells(cells).places(&(0..5)), 0..3);
        store.write(cells, X).set(3, f64::NAN);
        let error = store.check_finite(cells.into(), Step(20), false).unwrap_err();
        assert_eq!(error.to_string(), "`x` of cell 5 of `cells` is no longer finite at 2 ms");
    }

    #[test]
    fn a_compact_variable_is_expanded_when_read_and_dropped_when_it_differs() {
        let (mut store, _, synapses) = store();
        store.propose_compact(synapses, &[X], on_pre(X.value() + 1.0));
        let revision = store.examine(synapses);
        let compact = store.compact(synapses).of(X, Grouping::BySource).unwrap();
        store.write(synapses, compact.stand_in).set(1, 5.0);
        store.note_compact_written(synapses, Grouping::BySource, &[X]);
        assert_eq!(store.read(synapses, X).to_vec(), [[0.0; 8], [5.0; 8]].concat());
        assert_eq!(store.examine(synapses), revision);

        store.write(synapses, X).set(0, 1.0);
        assert_ne!(store.examine(synapses), revision);
        assert!(store.compact(synapses).all().is_empty());
    }

    #[test]
    fn a_variable_that_reads_its_target_is_never_compact() {
        let (mut store, _, synapses) = store();
        store.propose_compact(synapses, &[X], on_pre(Expr::variable(Side::Post, X)));
        store.examine(synapses);
        assert!(store.compact(synapses).all().is_empty());
    }
}
