//! SONATA's files of nodes and edges as inputs.
//!
//! `with_sonata` in `tests/tools/make_input_files.py` has the numbers, and wrote the files of `tests/fixtures/sonata`.

use neuro_models::{Loader, Model, Options, Simulation, StandIn};
use neuro_tests::*;

const NODES: &str = "\"v1_nodes.h5\", types = \"v1_node_types.csv\"";
const EDGES: &str = "\"v1_v1_edges.h5\", types = \"v1_v1_edge_types.csv\"";

fn load_with(loader: Loader, text: &str) -> Result<Model, String> {
    loader.text_at(&repository().join("tests/fixtures/sonata/model.neuro"), text).map_err(|error| error.to_string())
}

fn load(text: &str) -> Result<Model, String> {
    load_with(Loader::default(), text)
}

fn list(arguments: &str) -> Result<Vec<f64>, String> {
    let model = load(&format!("param all = array({arguments}); population p = LIF[len(all)]"))?;
    Ok(Simulation::new(model).unwrap().read("p", "all[i]").unwrap())
}

#[test]
fn a_node_takes_each_attribute_from_its_group_or_else_from_its_type() {
    assert_eq!(list(&format!("{NODES}, column = \"tau\"")).unwrap(), [20.0, 20.0, 20.0, 8.0, 9.0]);
    assert_eq!(list(&format!("{NODES}, column = \"node_type_id\"")).unwrap(), [100.0, 100.0, 100.0, 101.0, 101.0]);
    assert_eq!(list(&format!("{NODES}, column = \"ei\", equals = \"i\"")).unwrap(), [0.0, 0.0, 0.0, 1.0, 1.0]);
    let with_blanks = format!("{NODES}, column = \"model_name\", equals = \"layer 4 cell\"");
    assert_eq!(list(&with_blanks).unwrap(), [1.0, 1.0, 1.0, 0.0, 0.0]);
    let text = format!("param at = array({NODES}, column = \"positions\", unit = um); population p = LIF[len(at)]");
    let heights = Simulation::new(load(&text).unwrap()).unwrap().read("p", "at[i, 1] / um").unwrap();
    assert_all_close("y", &heights, &[1.0, 4.0, 7.0, -1.0, -4.0], 1e-12);
}

#[test]
fn libraries_texts_parameters_and_ids_are_read_as_the_specification_says() {
    let of = |rest: &str| list(&format!("\"by_hand.h5\", population = {rest}")).unwrap();
    assert_eq!(of("cells, column = \"mtype\", equals = \"pyramidal\""), [1.0, 0.0, 1.0]);
    assert_eq!(of("cells, column = \"layer\", equals = \"L5\""), [0.0, 1.0, 1.0]);
    assert_eq!(of("cells, column = \"threshold\""), [0.25, 0.5, 0.75]);
    assert_eq!(of("shuffled, column = \"x\""), [10.0, 11.0, 12.0]);
    // One dataset as it is stored, as for any HDF5 file.
    assert_eq!(list("\"by_hand.h5\", variable = \"shuffled/0/x\"").unwrap(), [11.0, 12.0]);
}

fn network(options: &str, lines: &str) -> String {
    format!("population p = LIF[5]; connect c: p -> p {{ from edges({EDGES}{options}); {lines} }}")
}

#[test]
fn edges_have_the_weights_and_delays_of_their_groups_and_types() {
    let text = network(", unit = nS", "w : siemens; nsyns : 1") + "; record w, nsyns, delay of c at end; run 1 ms";
    let mut model = load(&text).unwrap();
    assert_eq!(model.take_warnings().iter().map(ToString::to_string).collect::<String>(), "");
    let mut simulation = Simulation::new(load(&text).unwrap()).unwrap();
    let [i, j, w, delay] = ["i", "j", "w / nS", "delay / ms"].map(|value| simulation.read("c", value).unwrap());
    let run = run_with(model, Options::default());
    assert_eq!(i.len(), 12);
    for k in 0..12 {
        let wanted = if i[k] < 3.0 { [0.5, 1.5, 2.0] } else { [i[k] + j[k] / 10.0, 0.5, 1.0] };
        assert_eq!(i[k] < 3.0, j[k] >= 3.0);
        assert_all_close("an edge", &[w[k], delay[k], run.last("c", "nsyns")[k]], &wanted, 1e-12);
    }
}

#[test]
fn type_ids_choose_edges_and_what_is_not_used_gets_a_warning() {
    let mut model = load(&network(", type_ids = [101]", "")).unwrap();
    let warnings: String = model.take_warnings().iter().map(ToString::to_string).collect();
    assert!(warnings.contains("`syn_weight` is not used") && !warnings.contains("query"), "{warnings}");
    assert_eq!(Simulation::new(model).unwrap().read("c", "i").unwrap(), [3.0, 3.0, 3.0, 4.0, 4.0, 4.0]);
    let mut model = load("population p = LIF[5]; connect c: p -> p { from \"v1_v1_edges.h5\" }").unwrap();
    assert!(model.take_warnings().iter().any(|warning| warning.to_string().contains("lacks delays or weights")));
}

#[test]
fn afferent_centres_place_synapses_on_a_cable() {
    let text = "population p = LIF[2]
        population c = PassiveCable[1] on cylinder(length = 100 um, diameter = 1 um, compartments = 10)
        connect contacts: p -> c.cells { from edges(\"by_hand.h5\", unit = nS); conductance : siemens }";
    let mut simulation = Simulation::new(load(text).unwrap()).unwrap();
    assert_all_close("places", &simulation.read("contacts", "distance_post / um").unwrap(), &[25.0, 85.0], 1e-9);
    assert_all_close("values", &simulation.read("contacts", "conductance / nS").unwrap(), &[2.0, 3.0], 1e-9);
}

#[test]
fn a_saved_model_brings_its_files_of_types() {
    let folder = Folder::new();
    let saved = load(&network(", unit = mV", "w : volt")).unwrap().save(folder.path("net.neuro")).unwrap();
    assert_eq!(saved.len(), 3);
    let mut simulation = Simulation::new(Model::from_file(folder.path("net.neuro")).unwrap()).unwrap();
    assert_close("the delay", simulation.read("c", "delay / ms").unwrap()[0], 1.5, 1e-12);
}

#[test]
fn a_mistake_gets_its_cause() {
    for (outcome, expected) in [
        (list("\"v1_nodes.h5\", column = \"tau\""), "node 0, of the type 100, has no `tau`"),
        (list("\"v1_nodes.h5\", column = \"ei\""), "has no attribute `ei`"),
        (list(&format!("{NODES}, column = \"ei\"")), "v1_node_types.csv:2: `e` is not a finite number"),
        (list("\"by_hand.h5\", column = \"x\""), "it holds several populations: `cells`, `other`, `shuffled`"),
        (list("\"by_hand.h5\", column = \"mtype\", population = cells"), "holds text"),
        (list("\"v1_node_types.csv\", column = \"ei\", equals = \"e\""), "no HDF5 file of SONATA's nodes"),
        (load(&network(", type_ids = [7]", "")).map(|_| vec![]), "no edge has the type 7"),
        (load(&network("", "w : siemens")).map(|_| vec![]), "needs a unit of siemens"),
    ] {
        assert!(outcome.as_ref().is_err_and(|error| error.contains(expected)), "{outcome:?}");
    }
    for (types, expected) in [
        ("edge_type_id delay syn_weight\n100 1 1\n", "it has no row for the type 101"),
        ("edge_type_id delay syn_weight\n100 1 1\n101  2\n", ":3: this row has fewer cells than the header"),
        ("edge_type_id delay,\n100 1,\n101 1,\n", ":1: blanks part some names of this header"),
        ("edge_type_id delay\n100 1\n101 1\n100 2\n", ":4: the type 100 has a row already"),
        ("edge_type_id population delay\n100 v1_to_v1 1\n101 other 1\n", "it has no row for the type 101"),
    ] {
        let path = repository().join("tests/fixtures/sonata/v1_v1_edge_types.csv");
        let error = load_with(Loader::default().stand_in(path, StandIn::Bytes(types.into())), &network("", ""));
        assert!(error.as_ref().is_err_and(|error| error.contains(expected)), "{:?}", error.err());
    }
}
