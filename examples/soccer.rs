//! Writes Littman's grid soccer and one profile of random softmax policies, as the arrays that NumPy would save.
//!
//! `cargo run --release --example soccer -- FILE.npz [SIDE]`. The default side of 15 cells gives 100,800 states.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Seek, Write};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// Up, down, right, left and stay, in rows and columns.
const MOVES: [(i32, i32); 5] = [(-1, 0), (1, 0), (0, 1), (0, -1), (0, 0)];

#[derive(Clone, Copy)]
struct State {
    /// Each player's cell, counted row by row.
    cells: [i32; 2],
    /// Who has the ball.
    ball: usize,
}

enum Outcome {
    Goal { scorer: usize },
    Play(State),
}

struct Field {
    side: i32,
}

impl Field {
    fn states(&self) -> impl Iterator<Item = State> {
        let cells = self.side * self.side;
        let pairs = (0..cells).flat_map(move |first| (0..cells).map(move |second| [first, second]));
        pairs.filter(|cells| cells[0] != cells[1]).flat_map(|cells| [0, 1].map(|ball| State { cells, ball }))
    }

    /// A state's position in `states`.
    fn index(&self, State { cells: [first, second], ball }: State) -> i32 {
        2 * (first * (self.side * self.side - 1) + second - i32::from(second > first)) + ball as i32
    }

    /// The players move one after the other. One who runs into the other stays, and the other gets the ball.
    fn play(&self, mut state: State, actions: [usize; 2], first: usize) -> Outcome {
        for mover in [first, 1 - first] {
            let (cell, (down, right)) = (state.cells[mover], MOVES[actions[mover]]);
            let (row, column) = (cell / self.side + down, cell % self.side + right);
            let (is_in_row, is_in_column) = ((0..self.side).contains(&row), (0..self.side).contains(&column));
            if !is_in_column && state.ball == mover && (2 * row + 1 - self.side).abs() < 3 {
                return Outcome::Goal { scorer: usize::from(column > 0) };
            }
            if is_in_row && is_in_column {
                match row * self.side + column {
                    target if target == state.cells[1 - mover] => state.ball = 1 - mover,
                    target => state.cells[mover] = target,
                }
            }
        }
        Outcome::Play(state)
    }
}

/// Adds one array of four-byte or eight-byte entries to the archive.
fn save<const N: usize>(
    archive: &mut ZipWriter<impl Write + Seek>,
    (name, kind, shape): (&str, &str, &[usize]),
    entries: impl IntoIterator<Item = [u8; N]>,
) -> Result<(), Box<dyn Error>> {
    let shape: String = shape.iter().map(|length| format!("{length}, ")).collect();
    // With the ten bytes before it, the header fills a multiple of 64.
    let header = format!("{:117}\n", format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}"));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    archive.start_file(format!("{name}.npy"), stored)?;
    archive.write_all(&[b"\x93NUMPY\x01\x00", &118_u16.to_le_bytes()[..], header.as_bytes()].concat())?;
    Ok(archive.write_all(&entries.into_iter().flatten().collect::<Vec<u8>>())?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1);
    let path = words.next().ok_or("usage: soccer FILE.npz [SIDE]")?;
    let side = words.next().map_or(Ok(15), |word| word.parse())?;
    if !(4..=30).contains(&side) {
        return Err("the side must be from 4 to 30".into());
    }
    let field = Field { side };

    // A goal pays 1 and leads to one more state, whose chances are all 0: play ends there.
    let end = field.states().count();
    let (mut scores, mut next_states) = (Vec::new(), Vec::new());
    for state in field.states() {
        for joint in 0..25 {
            let outcomes = [0, 1].map(|first| match field.play(state, [joint / 5, joint % 5], first) {
                Outcome::Goal { scorer } => ([0.5, -0.5][scorer], end as i32),
                Outcome::Play(next) => (0.0_f32, field.index(next)),
            });
            scores.push(outcomes[0].0 + outcomes[1].0);
            next_states.extend(outcomes.map(|(_, next)| next));
        }
    }
    scores.extend([0.0; 25]);
    let rewards = scores.iter().copied().chain(scores.iter().map(|score| 0.0 - score));
    let next_chances = std::iter::repeat_n(0.5_f32, 50 * end).chain([0.0; 50]);
    next_states.extend([0; 50]);
    let middle = side / 2 * side;
    let initial = field.index(State { cells: [middle + side - 2, middle + 1], ball: 0 });

    let (states, mut archive) = (end + 1, ZipWriter::new(BufWriter::new(File::create(&path)?)));
    save(&mut archive, ("rewards", "<f4", &[2, states, 5, 5]), rewards.map(f32::to_le_bytes))?;
    save(&mut archive, ("next_states", "<i4", &[states, 5, 5, 2]), next_states.into_iter().map(i32::to_le_bytes))?;
    save(&mut archive, ("next_chances", "<f4", &[states, 5, 5, 2]), next_chances.map(f32::to_le_bytes))?;
    save(&mut archive, ("initial", "<i4", &[]), [initial.to_le_bytes()])?;
    save(&mut archive, ("horizon", "<f8", &[]), [f64::INFINITY.to_le_bytes()])?;
    save(&mut archive, ("discount", "<f8", &[]), [0.99_f64.to_le_bytes()])?;
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for name in ["policy_0", "policy_1"] {
        let rows = (0..states).flat_map(|_| {
            let weights = MOVES.map(|_| libm::exp(rng.random_range(-2.0..2.0)));
            weights.map(|weight| (weight / weights.iter().sum::<f64>()).to_le_bytes())
        });
        save(&mut archive, (name, "<f8", &[1, states, 5]), rows)?;
    }
    archive.finish()?.flush()?;
    println!("Wrote a game of {states} states, and one profile, to {path}.");
    Ok(())
}
