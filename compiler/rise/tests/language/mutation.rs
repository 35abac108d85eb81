//! Mutated programs are refused cleanly, or else print, read back and run.

use risec_rise::interpret;

use crate::{assert_reads_back, try_load};

const SEEDS: [&str; 4] = [
    "def dot ( xs , ys ) = zip ( xs , ys ) |> map ( fun ( ( x , y ) => x * y ) ) |> reduce ( add , 0 )
     def main ( xs : n . f32 ) = xs |> padClamp ( 1 , 1 ) |> slide ( 3 , 1 ) |> map ( dot ( [ 1 , 2 , 1 ] ) )",
    "def main ( xs : n . i8 ) = let y = xs [ 0 ] + 1 in generate ( n , fun ( x => if x < 2 then xs [ x ] / y else - y ) )",
    "def f ( x : ( k + 1 ) . u8 ) = ( k , x ) def main ( xs : 2 . n . u8 ) = xs |> transpose |> join |> split ( 2 ) |> map ( f )",
    "def main ( xs : n . i64 ) = scan ( fun ( y , x => ( fst ( y ) + x , not snd ( y ) ) ) , ( 0 , true ) , take ( n / 2 , xs ) )",
];

const WORDS: &str = "x y xs n 0 1 -1 2.5 [] ( ) , + - * / % < and >> |> f32 i8 i64 bool id neg length range max \
    concat unzip join fst toMem gather drop asVector iterate reducePar mapInline select inf _ é";

#[test]
fn mutated_programs() {
    let mut rng = fastrand::Rng::with_seed(7);
    let (words, mut accepted) = (WORDS.split(' ').collect::<Vec<_>>(), 0);
    for _ in 0..6000 {
        let mut tokens: Vec<_> = SEEDS[rng.usize(..SEEDS.len())].split_whitespace().collect();
        for _ in 0..rng.usize(1..3) {
            let (mut at, word) = (rng.usize(..tokens.len()), words[rng.usize(..words.len())]);
            // Most changes to an operand still parse, and so reach inference.
            if rng.u8(..4) > 0 {
                let is_operand = |at: &usize| matches!(tokens[*at], "x" | "y" | "xs" | "0" | "1" | "2");
                at = (at..tokens.len()).find(is_operand).unwrap_or(at);
            }
            let (removed, added): (usize, &[&str]) = match rng.u8(..6) {
                0 => (1, &[]),
                1 => (1, &["(", tokens[at], word, "1", ")"]),
                2 | 3 => (1, &[word, "(", tokens[at], ")"]),
                _ => (1, &[word]),
            };
            tokens.splice(at..at + removed, added.to_vec());
        }
        let Ok(program) = try_load(&tokens.join(" ")) else { continue };
        accepted += 1;
        assert_reads_back(&program);
        let sizes = program.sizes.iter().map(|name| (name.clone(), rng.i64(0..5))).collect();
        let Ok(program) = program.specialise(&sizes) else { continue };
        let leaves = program.parameters.iter().flat_map(|parameter| parameter.ty.leaves());
        let inputs = leaves.map(|leaf| {
            let elements: i64 = leaf.shape.iter().filter_map(|size| size.as_constant()).product();
            vec![1; elements as usize * leaf.scalar.bytes()]
        });
        let inputs: Vec<_> = inputs.collect();
        if let Err(error) = interpret(&program, &inputs.iter().map(Vec::as_slice).collect::<Vec<_>>()) {
            assert!(error.message.contains("by zero") || error.message.contains("out of range"), "{program}");
        }
    }
    assert!(accepted > 100, "only {accepted} programs loaded");
}
