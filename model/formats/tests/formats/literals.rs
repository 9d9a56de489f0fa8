//! Taps as Verilog, VHDL, C and memory files spell them, and complex taps.

use blmac_formats::ErrorKind;
use blmac_formats::coefficients::{self, FilterFlags};

use crate::coefficients::{assert_reads, assert_refuses, load, read};
use crate::{assert_says, file, joined};

/// Asymmetric, so that a wrong order shows.
const TAPS: &[f64] = &[-20.0, 1500.0, 300.0];

pub fn options(change: impl FnOnce(&mut FilterFlags)) -> FilterFlags {
    let mut options = FilterFlags::default();
    change(&mut options);
    options
}

#[track_caller]
fn assert_all_read(texts: impl IntoIterator<Item = impl AsRef<str>>) {
    texts.into_iter().for_each(|text| assert_reads(&[(text.as_ref(), TAPS)]));
}

#[test]
fn verilog_literals_in_every_place() {
    let spellings = [
        ["12'hFEC", "12'h5dc", "12'H12C"],
        ["12'shFEC", "12'sh5DC", "12 'h 12C"],
        ["-12'sd20", "12'sd1500", "12'd300"],
        ["12'd4076", "12'd1500", "12'd300"],
        ["12'sd4076", "1500", "'d300"],
        ["12'b1111_1110_1100", "12'sb010111011100", "12'o0454"],
        ["-16'h0014", "$signed(12'h5DC)", "12'(300)"],
    ];
    let places = [
        "assign tap[0] = A;\nassign tap[1] = B;\nassign tap[2] = C;",
        "initial begin h[2] = C; h[0] = A; h[1] = B; end",
        "localparam logic signed [11:0] H [3] = '{A, B, C};",
        "localparam signed [11:0] H [0:N-1] = {A, B, C};",
        "parameter signed [11:0] H [N-1:0] = '{C, B, A};",
        "localparam logic signed [2:0][11:0] H = {C, B, A};",
        "logic [11:0] h [0:2] = '{0: A, 2: C, 1: B};",
        "module f #(parameter c0 = A, c1 = B, parameter c2 = C) (input clk);",
        "parameter signed [11:0] coeff1 = A; //sfix12_En0\nparameter signed [11:0] coeff2 = B;\nparameter signed [11:0] coeff3 = C;",
        "localparam logic signed [11:0]\n  H [2:0] = '{C, B, A};",
        "A,\nB,\nC",
        "`define H_0 A\n`define H_1 B\n`define H_2 C\n",
        "always @* case (n)\n2'd0: h = A;\n2'd1: begin h = B; end\n2'b10 : h <= C;\ndefault: h = 0;\nendcase",
        "localparam S0 = 0, S1 = 1, S2 = 2;\nwire [15:0] y = {{4{x[11]}}, x};\nwire [3:0] z = {2'b00, n};\n\
         always @(posedge clk) if (rst) begin d[0] <= 0; d[1] <= 0; end else begin d[0] <= x; d[1] <= d[0]; end\n\
         assign h[0] = A; assign h[1] = B; assign h[2] = C; assign p0 = (n % 2);",
    ];
    assert_all_read(spellings.iter().flat_map(|values| places.map(|place| fill(place, values))));
    assert_reads(&[
        ("reg signed [11:0] h [0:1] = '{'hFEC, 'h5DC};", &TAPS[..2]),
        ("h[0] = 8'd1;\nh[1] = 8'd2;\nh[2] = h[0];", &[1.0, 2.0, 1.0]),
        (
            "parameter W = 12;\nreg signed [W-1:0] h [0:1];\ninitial begin h[0] = 'hFEC; h[1] = 'h5DC; end",
            &TAPS[..2],
        ),
        ("typedef logic signed [11:0] tap_t;\nlocalparam tap_t H [1:0] = '{'h5DC, 'hFEC};", &TAPS[..2]),
        ("wire signed [7:0] h [0:1];\nassign h[0] = 8'd90;\nassign h[1] = 8'd200;", &[90.0, -56.0]),
        ("h[0] = -16'sd32768; h[1] = 16'sd5;", &[-32_768.0, 5.0]),
        ("h[0] = 8'd90; h[1] = 8'd200; h[2] = 8'd90;", &[90.0, 200.0, 90.0]),
        ("case (n) 0, 4: h = 5; 2: h = 9; default: h = 0; endcase", &[5.0, 0.0, 9.0, 0.0, 5.0]),
    ]);
    assert_says(
        joined(&load("parameter [23:0] H = {8'd1, 8'd2, 8'd5};", None).unwrap().notices),
        "as written",
    );
    assert_refuses(&[
        ("h[0] = 8'd1;\nh[1] = 8'd2;\nh[3] = 8'd5;", "line 3: there is no value for index 2"),
        ("h[0] = 8'd1;\nh[1] = 8'd2;\nh[2] = g[0];", "line 3: `g[0]` is not a plain number"),
        ("h[0] = 8'd1;\nh[1] = 8'd2;\nh[2] = 8'h1FE;", "line 3: `1fe` does not fit"),
    ]);
}

/// Puts three values where `place` has a lone A, B or C.
fn fill(place: &str, values: &[&str; 3]) -> String {
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        let value = ["A", "B", "C"].iter().position(|letter| *letter == word).map_or(word, |n| values[n]);
        [value, &piece[word.len()..]].concat()
    };
    place.split_inclusive(|c: char| !c.is_alphanumeric()).map(piece).collect()
}

#[test]
fn a_concatenation_is_warned_of_if_its_order_matters() {
    let notices =
        |list: &str| joined(&load(&format!("localparam [23:0] h = {list};"), None).unwrap().notices);
    for list in ["{8'd5, 8'd9, 8'd7}", "{{8'd5}, {8'd9}, {8'd7}}", "{8'sd5, 8'sd0, -8'sd5}"] {
        assert_says(notices(list), "it is a concatenation");
    }
    for list in ["{8'd5, 8'd9, 8'd5}", "{{8'd5}, {8'd9}, {8'd5}}"] {
        assert_eq!(notices(list), "", "{list}");
    }
}

#[test]
fn vhdl_literals_in_every_place() {
    let spellings = [
        ["-20", "1_500", "300"],
        ["-16#14#", "16#5_DC#", "2#100101100#"],
        [r#"x"FEC""#, r#"X"5dc""#, r#"x"1_2C""#],
        [r#""111111101100""#, r#"b"0101_1101_1100""#, r#"o"0454""#],
        [r#"18x"3FFEC""#, r#"18d"1500""#, r#"18ux"12C""#],
        [r#"12sx"EC""#, r#"signed'(x"5DC")"#, r#"resize(signed(x"12C"), 12)"#],
        [r#""11" & x"FFEC""#, r#"'0' & x"5DC""#, "16#1.2C#E2"],
        ["to_signed(-20, 12)", "TO_SIGNED(1500, WIDTH)", "to_signed(300, h'length)"],
        ["std_logic_vector(to_signed(-20, 12))", "conv_std_logic_vector(1500, 12)", "conv_signed(300, 12)"],
        ["to_signed(16#FEC#, 12)", "to_unsigned(1500, 12)", "(300)"],
    ];
    let places = [
        "type t is array (0 to 2) of signed(11 downto 0);\nconstant h : t := (A, B, C);",
        "TYPE T IS ARRAY (N-1 DOWNTO 0) OF std_logic_vector(11 DOWNTO 0);\nCONSTANT h : t :=\n(C,\nB, -- centre\nA);",
        "type t is array (natural range <>) of word;\nconstant h : t(2 downto 0) := (C, B, A);",
        "type t is array (natural range <>) of signed(11 downto 0);\nsignal h : t(0 to 2) := (A, B, C);",
        "subtype w is signed(11 downto 0);\ntype t is array (integer range 0 to 2) of w;\nconstant h : t := (A, B, C);",
        "type t is array (2 downto 0) of integer;\nconstant h : t := (0 => A, 2 => C, 1 => B);",
        "constant h : t := (A, B, C, others => (others => '0'));\nsignal x : t := (others => (others => '0'));",
        "constant h : integer_vector(2 downto 0) := (C, B, A);",
        "constant h :\n  from_a_package(2 downto 0) := (C, B, A);",
        "subtype i is integer range 2 downto 0;\ntype t is array (i) of integer;\nconstant h : t := (C, B, A);",
        "entity f is generic (\nw : integer := 12;\nh : integer_vector(2 downto 0) := (C, B, A)\n); end;",
        "type t is array (2 downto 0) of integer;\nsignal h : t;\nbegin\nh <= (C, B, A);",
        "\x1b[32mtype t is array (2 downto 0) of integer;\x1b[0m\nconstant h : t := (C, B, A);",
        "type t is array (2 downto 0) of integer;\nconstant h : work.taps.t := t'(C, B, A);",
        "signal h0, h1, h2 : word := (others => '0');\nbegin\nh0 <= A;\nh1 <= B;\nh2 <= C;",
        "h(0) <= A;\nh(1) <= B;\nh(2) <= C;",
        "CONSTANT coeff1 : signed(11 DOWNTO 0) := A;\nCONSTANT coeff2 : signed(11 DOWNTO 0) := B;\nCONSTANT coeff3 : signed(11 DOWNTO 0) := C;",
        "case n is\nwhen 0 => h <= A;\nwhen 1 => h <= B;\nwhen 2 => h <= C;\nwhen others => h <= (others => '0');\nend case;",
        "with n select h <=\nA when \"00\",\nB when \"01\",\nC when \"10\",\n(others => '0') when others;",
        "h <= A when n = 0 else B when (n = 1) else C when n = 2 else 0;",
    ];
    assert_all_read(spellings.iter().flat_map(|values| places.map(|place| fill(place, values))));
    assert_reads(&[("constant h : t := (0 | 4 => 5, 1 to 3 => 9);", &[5.0, 9.0, 9.0, 9.0, 5.0])]);
    assert_reads(&[(r#"constant h : t := ("110", "011");"#, &[-2.0, 3.0])]);
    assert_all_read([
        "x\"FEC\",\nx\"5DC\",\nx\"12C\"",
        "to_signed(-20, 12), to_signed(1500, 12),\nto_signed(300, 12)",
    ]);
    let shared = "constant h0, h3 : integer := 5;\nconstant h1, h2 : integer := 9;";
    assert_reads(&[(shared, &[5.0, 9.0, 9.0, 5.0]), ("char h[] = {(signed char)0xF6, 5};", &[-10.0, 5.0])]);
    let notices = |text: &str| joined(&load(text, None).unwrap().notices);
    assert_says(
        notices("constant h : from_a_package := (0.5, 0.25, 0.125);"),
        "if the type's range is `downto`",
    );
    for certain in
        ["from_a_package := (5, 9, 5)", "from_a_package(0 to 2) := (5, 9, 7)", "integer_vector := (5, 9, 7)"]
    {
        assert_eq!(notices(&format!("constant h : {certain};")), "", "{certain}");
    }
    let bank = "type r is array (1 downto 0) of integer;\ntype t is array (0 to 1) of r;\nconstant h : t := ((1, 2), (3, 4));";
    assert_eq!(load(bank, Some("h[1]")).unwrap().spec.coefficients, [4.0, 3.0]);
    let fixed = "type t is array (0 to 1) of sfixed(0 downto -7);\nconstant h : t := (x\"40\", x\"F0\");";
    assert_eq!(
        load(fixed, None).unwrap().spec.quantise().unwrap().real("a test").unwrap().effective(),
        [0.5, -0.125]
    );
    assert_refuses(&[
        (
            "type t is array (0 to 1) of unsigned(7 downto 0);\nconstant h : t := (x\"C8\", x\"10\");",
            "could be 200 or",
        ),
        ("constant h : t := (5, 6, others => 1);", "not certain"),
    ]);
}

#[test]
fn constant_expressions_are_worked_out_as_their_language_does() {
    assert_all_read([
        "short h[] = {-20.9 * 1, 3000 / 2, (1 << 8) + 44};",
        "#define SCALE 1000.0\nint16_t h[] = {(int16_t)(-0.0209*SCALE), 1.5*SCALE, (int16_t) (SCALE * 0.3009)};",
        "#define Q(x) ((short)((x) * 1000))\nconst short h[] = {Q(-0.0205), Q(1.5), Q(0.25 + 0.0505)};",
        "const float K = 1000;\nint h[] = {lround(-0.0196 * K), 1500000 / K, static_cast<int>(0.3005 * K)};",
        "#define Q(x) ((short)((x) * 1000 + ((x) >= 0 ? 0.5 : -0.5)))\nshort h[] = {Q(-0.0196), Q(1.4996), Q(0.3004)};",
        "short h[] = {-41 / 2.0, 1500, 901 / 3.0};",
        "short h[] = {(short)-20, 4501 / 3, 2 * (100 + 50)};",
        "scale = 2**10\nh = [round(-0.0195 * scale), int(1.4649 * scale), 300]",
        "h = [-5*4 1500 3*10^2];",
        "const H: [i16; 3] = [(-0.0205 * 1000.0) as i16, 1500, 300];",
        "constant h : t := (integer(-0.0196 * 1000.0), to_signed(3 * 500, 12), 2**8 + 44);",
        "-10 * 2,\n1000 * 1.5,\n100 * 3",
    ]);
    assert_refuses(&[
        ("float h[] = {1/4, 2/4, 1/4};", "`1/4` is not a plain number"),
        ("int h[] = {1, 2\n- 3, 4};", "is a comma missing?"),
        ("int h[] = {1, 2, 1 / 0};", "not a plain number"),
        ("#define A B\n#define B A A\nint h[] = {1, 2, 3, 4, A};", "not a plain number"),
        ("#if X\n#define S 8\n#else\n#define S 9\n#endif\nint h[] = {1*S, 2*S};", "`S` is not a number"),
        ("coef_t h[] = {0.3 * 32767, 0.4 * 32767};", "nothing says how it is rounded"),
    ]);
}

#[test]
fn memory_files_of_every_kind() {
    assert_all_read([
        "@0\nffec 05dc\n@2 012c",
        "/* two\nlines */ @102 012c // last\n@100 ff_ec 05dc",
        "\"111111101100\",\n\"010111011100\",\n\"000100101100\"",
        "Coefficients\n'111111101100'\n'010111011100'\n'000100101100'",
        "0b111111101100\n0b010111011100\n0b000100101100",
        "111111101100\n10111011100\n100101100",
        "1651 1 800 1 3\n0xFFEC\n0x05DC\n0x012C",
        "1651 2 800 1 3\n-20\n1500\n300",
        "WIDTH=12; DEPTH=3; CONTENT BEGIN 0:FEC; 1:5DC; 2:12C; END;",
        "% a\nremark % depth = 8;\nwidth = 12;\naddress_radix = bin;\ndata_radix = dec;\ncontent\nbegin\n\
         [0..111] : 0;\n10 : 300;\n00 : -20 1500; -- two\nend;",
        "WIDTH=12;\nDEPTH=3;\nDATA_RADIX=BIN;\nCONTENT BEGIN\n0 : 111111101100;\n1 : 010111011100;\n2 : 000100101100;\nEND;",
    ]);
    assert_refuses(&[
        ("@0\nffec\n@2\n012c", "line 4: there is no value for index 1"),
        ("WIDTH=12;\nDEPTH=1;\nCONTENT BEGIN\n0 : FEC;\n1 : 5DC;\nEND;", "line 5: `1` is not within"),
        ("WIDTH=12;\nDEPTH=2;\nCONTENT BEGIN\n0 : FEC;\n", "cut short"),
        ("n,word\n0,00000101\n1,00110010\n2,00000101", "look like binary words"),
    ]);
}

#[test]
fn binary_words_are_as_wide_as_their_digits() {
    assert_reads(&[
        ("\"00000101\",\"00110010\",\"00000101\"", &[5.0, 50.0, 5.0]),
        ("\"10011\"\n\"10111\"", &[-13.0, -9.0]),
        ("0101\n0111\n1101", &[5.0, 7.0, -3.0]),
        ("1100\n1010\n1100", &[1100.0, 1010.0, 1100.0]),
    ]);
}

#[test]
fn older_coe_keywords_give_the_width_the_sign_and_the_symmetry() {
    assert_reads(&[
        ("Data_Width = 18;\nRadix = 16;\nMemData = 3ffec, 005dc, 0012c;", TAPS),
        ("Data_Width = 8;\nRadix = 16;\nCoefData = ffec, 05dc, 012c;", TAPS),
        ("Radix = 16;\nCoef_Width = 8;\nCoefficient_Type = Unsigned;\nCoefData = 10, c8;", &[16.0, 200.0]),
        ("Number_Of_Taps = 4;\nAntisymmetry = true;\nRadix = 10;\nCoefData = 1, 5;", &[1.0, 5.0, -5.0, -1.0]),
        (
            "Number_Of_Taps = 4;\nSymmetry = true;\nAntisymmetry = false;\nRadix = 10;\nCoefData = 1, 5;",
            &[1.0, 5.0, 5.0, 1.0],
        ),
    ]);
}

#[test]
fn advice_on_raw_taps_names_their_own_type() {
    let taps = [0.25, 0.5, -0.125, 0.375];
    let doubles = taps.map(f64::to_le_bytes).concat();
    let singles = [0.3, 0.7, -0.1, 0.2].map(f32::to_le_bytes).concat();
    for (bytes, advice) in [(&doubles, "--taps-format f64"), (&singles, "--taps-format f32")] {
        assert_says(coefficients::parse(bytes, "taps.bin", None).unwrap_err(), advice);
    }
    assert_says(joined(&coefficients::parse(&singles, "taps.f64", None).unwrap().notices), "look like");
    let damaged_text = b"# a low-pass\0 filter\n0.25\n0.5\n0.25\n";
    let as_bytes = options(|o| o.taps_format = "s8".parse().ok());
    assert!(as_bytes.parse_spec(damaged_text, "taps.txt").is_err());
    assert_says(coefficients::parse(&doubles, "version4.mat", None).unwrap_err(), "-v7");
}

#[test]
fn floats_in_words_are_floats() {
    let floats = &[-0.03125, 0.5][..];
    assert_reads(&[
        ("bd000000\n3f000000", floats),
        ("3E800000\n3E000000", &[0.25, 0.125]),
        ("bfa0000000000000\n3fe0000000000000", floats),
        ("10111101000000000000000000000000\n00111111000000000000000000000000", floats),
        ("uint32_t h[] = {0xBD000000, 0x3F000000};", floats),
        ("h[0] = 32'hBD000000; h[1] = 32'h3F000000;", floats),
        ("radix=16; coefficient_width=32; coefdata=bd000000,3f000000;", floats),
        ("fff00000\n3f000000", &[-1_048_576.0, 1_056_964_608.0]),
    ]);
    assert_refuses(&[("3170893824\n1056964608", "--taps-format s32 or f32")]);
}

#[test]
fn the_type_that_an_error_names_gives_the_right_taps() {
    let cases: [(&[u8], &str, &[f64]); 7] = [
        (b"3170893824\n1056964608", "f32", &[-0.03125, 0.5]),
        (b"3ff00\n00100\n10000\n00100\n3ff00", "s18", &[-256.0, 256.0, 65_536.0, 256.0, -256.0]),
        (b"uint16_t h[] = {65516, 1500, 300};", "s16", TAPS),
        (b"uint16_t h[] = {0xFFEC, 5};", "u16", &[65_516.0, 5.0]),
        (&[0xec, 0xff, 0xdc, 5, 0x2c, 1], "s16", TAPS),
        (&[0.1f32, -0.7].map(f32::to_le_bytes).concat(), "f32", &[0.1f32 as f64, -0.7f32 as f64]),
        (&[0.1, -0.7].map(f64::to_le_bytes).concat(), "f64", &[0.1, -0.7]),
    ];
    for (bytes, name, expected) in cases {
        let error = coefficients::parse(bytes, "taps.bin", None).expect_err(name);
        assert_says(&error, "--taps-format");
        assert_says(&error, name);
        let options = options(|o| o.taps_format = name.parse().ok());
        assert_eq!(options.parse_spec(bytes, "taps.bin").unwrap().spec.coefficients, expected);
    }
    assert_says(joined(&load("65516\n1500\n300", None).unwrap().notices), "--taps-format s16");
    assert_eq!(coefficients::parse(&[48, 0, 57, 0], "a.s16", None).unwrap().spec.coefficients, [48.0, 57.0]);
    assert_eq!(coefficients::parse(b"0.5\n0.25\n", "a.f32", None).unwrap().spec.coefficients, [0.5, 0.25]);
    assert_says(joined(&coefficients::parse(&[49, 57, 49], "a.s8", None).unwrap().notices), "spell text");
    assert_says(coefficients::parse(&[5, 0, 9, 0], "a.f32", None).unwrap_err(), "of another type");
}

#[test]
fn complex_taps() {
    let stated = [
        "restype,fir\ntaps,(0.5-0.25j),(0.125+0j),2e-1j",
        "0.5-0.25i\n0.125\n0+0.2i",
        "0.5 - 0.25i   0.125 + 0.0i   0 + 0.2i",
        "(0.5-0.25j),(1+0j)\n(0.125+0j),0j\n0.2j,0j",
        "b,a\n0.5-0.25j,1+0j\n0.125+0j,0\n0.2j,0",
        "b,(0.5-0.25j),(0.125+0j),0.2j\na,1,0,0",
        " (5.0e-01-2.5e-01j)\n (1.25e-01+0.0e+00j)\n (0.0e+00+2.0e-01j)",
        "n,real,imag\n0,0.5,-0.25\n1,0.125,0\n2,0,0.2",
        r#"{"coefficients": [0.5, 0.125, 0], "imaginary": [-0.25, 0, 0.2]}"#,
        r#"{"coefficients": [{"re": 0.5, "im": -0.25}, 0.125, "0.2j"]}"#,
        r#"{"ba": [["0.5-0.25j", "0.125+0.0j", "0.0+0.2j"], ["1.0+0.0j"]]}"#,
        "% Discrete-Time FIR Filter (complex)\nNumerator:\n0.5 - 0.25i\n0.125 + 0i\n0 + 0.2i",
        "h = [0.5-0.25j, 0.125, 0.2j]",
        "[0.5  -0.25j 0.125+0.j   0.   +0.2j ]",
        "creal64_T B[3] = {{0.5, -0.25}, {0.125, 0}, {0, 0.2}};",
        "float complex h[] = {0.5f - 0.25f*I, 0.125f, I*0.2};",
        "std::vector<gr_complex> h = {gr_complex(0.5, -0.25), std::complex<float>(0.125f, 0), CMPLX(0, 0.2)};",
        "float h_re[] = {0.5, 0.125, 0};\nfloat h_im[] = {-0.25, 0, 0.2};",
        "# name: h\n# type: complex matrix\n# rows: 1\n# columns: 3\n (0.5,-0.25) (0.125,0) (0,0.2)",
    ];
    let by_flag = [
        "radix=10; coefdata=0.5,-0.25,0.125,0,0,0.2;",
        "float h[3][2] = {{0.5, -0.25}, {0.125, 0}, {0, 0.2}};",
        "0.5 -0.25\n0.125 0\n0 0.2",
        "[[0.5, -0.25], [0.125, 0], [0, 0.2]]",
    ];
    let flagged = stated.iter().chain(&by_flag).map(|text| (text, true));
    for (text, complex) in stated.iter().map(|text| (text, false)).chain(flagged) {
        let loaded = options(|o| o.complex = complex).parse_spec(text.as_bytes(), "taps");
        let spec = loaded.unwrap_or_else(|error| panic!("{text}: {error}")).spec;
        assert_eq!(
            (spec.coefficients, spec.imaginary),
            (vec![0.5, 0.125, 0.0], Some(vec![-0.25, 0.0, 0.2])),
            "{text}"
        );
    }
    by_flag[1..].iter().for_each(|text| assert_says(load(text, None).unwrap_err(), "--complex"));
    assert_eq!(load("COMP h[] = {1, 2, 3, 4};", None).unwrap_err().kind(), ErrorKind::Complex);
    assert_eq!(read("bank.mat", Some("z")).unwrap().spec.imaginary, Some(vec![0.25, -0.25]));
    let array = coefficients::read(&file("samples/complex.npy"), None).unwrap().spec;
    assert_eq!((array.coefficients, array.imaginary), (vec![0.5, -1.0], Some(vec![-0.25, 0.0])));
}
