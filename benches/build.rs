fn main() -> Result<(), Box<dyn std::error::Error>> {
    lelwel::build("src/ways/with_lelwel/json.llw");
    lalrpop::Configuration::new().emit_rerun_directives(true).set_in_dir("src").process()
}
