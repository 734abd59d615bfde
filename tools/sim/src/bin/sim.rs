// SPDX-License-Identifier: GPL-2.0

//! What `scripts/sim` runs.

use anyhow::{anyhow, bail, ensure, Context, Result};
use sim::{
    board::{self, Board},
    guest::session::{NoDisplay, Session},
    steps::{self, Step, USAGE},
    warnings::Warnings,
};
use std::{env, process::ExitCode};

const NO_DISPLAY: &str = "no display came up; --run and --report can still look around";

/// Gives a guest that has just booted the files of the steps so far, and its modules.
///
/// Returns whether a display has come up. If none has, it says why at once, and the guest runs on.
fn load(session: &mut Session, done: &[(String, Step)]) -> Result<bool> {
    for (text, step) in done.iter().filter(|(_, step)| step.adds_file()) {
        step.run(session, &mut Warnings::default())
            .with_context(|| text.clone())?;
    }
    match session.load() {
        Err(error) if error.is::<NoDisplay>() => {
            eprintln!("error: {error}");
            Ok(false)
        }
        result => result.map(|()| true),
    }
}

/// Each output's name, and why it is dark if it is.
type Pictures = Vec<(String, Option<String>)>;

fn pictures(session: &Session) -> Pictures {
    let mut world = session.quiet_world();
    let jacks = 0..world.jacks.len();
    Vec::from_iter(jacks.map(|jack| (world.jacks[jack].name.clone(), world.picture(jack).err())))
}

/// Says which pictures of `before` are gone, and returns those of now.
fn note_losses(session: &Session, before: &Pictures, when: &str) -> Pictures {
    let now = pictures(session);
    for ((name, old), (_, new)) in before.iter().zip(&now) {
        if let (None, Some(why)) = (old, new) {
            eprintln!("note: the splash on '{name}' is gone{when}: {why}");
        }
    }
    now
}

/// Boots again, and says which pictures have not lasted. Returns what [`load`] does, too.
fn splash(session: Session, done: &[(String, Step)]) -> Result<(Session, bool)> {
    let mut before = pictures(&session);
    let mut session = session.splash()?;
    // The controller now sends a picture, which can judge the state of a real chip.
    for (text, step) in done
        .iter()
        .filter(|(_, step)| matches!(step, Step::From { .. }))
    {
        step.set_up(&mut session.world())?;
        before = note_losses(&session, &before, &format!(" with {text}"));
    }
    let has_display = load(&mut session, done)?;
    note_losses(&session, &before, "");
    Ok((session, has_display))
}

fn run() -> Result<()> {
    let arguments = env::args_os()
        .skip(1)
        .map(|a| a.into_string().map_err(|a| anyhow!("{a:?} is not UTF-8")));
    let arguments = arguments.collect::<Result<Vec<String>>>()?;
    let (board, rest) = match arguments.split_first() {
        Some((board, rest)) if !board.starts_with("--") => (board, rest),
        _ => bail!(
            "the board comes first\n\n{USAGE}\nBoards: {}",
            board::names()?.join(", ")
        ),
    };

    // All that can be refused without a boot is refused first.
    let is_shipped = board::names()?.contains(board);
    let steps = steps::parse(rest)?;
    let mut board = match steps::base(&steps) {
        Some(_) if is_shipped => bail!("--base needs the path of an overlay for that board; '{board}' is one of the simulator's own"),
        Some(base) => Board::load_on(board, base)?,
        None => Board::load(board)?,
    };
    for line in &board.stand_ins {
        eprintln!("note: {line}");
    }
    if !is_shipped && !steps.iter().any(|(_, step)| *step == Step::Unchecked) {
        let findings = Board::check_bindings(std::slice::from_ref(&board))?.concat();
        ensure!(
            findings.is_empty(),
            "the overlay breaks the bindings (--unchecked boots it anyway):\n{findings}"
        );
    }
    let (setup, later) =
        steps.split_at(steps.iter().take_while(|(_, step)| step.is_setup()).count());
    for (text, step) in setup {
        step.set_up(&mut board.world)
            .with_context(|| text.clone())?;
    }
    for (text, step) in later {
        step.check(&board.world).with_context(|| text.clone())?;
    }

    let cmdline = setup.iter().filter_map(|(_, step)| match step {
        Step::Cmdline { arguments } => Some(arguments.as_str()),
        _ => None,
    });
    let mut session = Session::boot(board, &Vec::from_iter(cmdline).join(" "))?;
    let mut has_display = load(&mut session, setup)?;
    let mut warnings = Warnings::default();
    for (at, (text, step)) in steps.iter().enumerate().skip(setup.len()) {
        ensure!(has_display || !step.needs_display(), "{text}: {NO_DISPLAY}");
        if *step == Step::Splash {
            (session, has_display) = splash(session, &steps[..at]).with_context(|| text.clone())?;
        }
        step.run(&mut session, &mut warnings)
            .with_context(|| text.clone())?;
    }
    // For a picture of the console's, or of a program's.
    warnings.check_pictures(&session);
    session.finish()?;
    ensure!(has_display, NO_DISPLAY);
    Ok(())
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
