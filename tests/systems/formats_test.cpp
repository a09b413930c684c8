// Each kind of file that people bring, against the matrix that all samples hold. NumPy and SciPy wrote the .npy, .npz
// and .mat samples, Octave and PETSc their own, pyYeti the OUTPUT4 files, and gfortran scaled.rsa.
#include <random>

#include "conetrace/structure.hpp"
#include "readers/formats.hpp"
#include "systems/samples.hpp"

using namespace conetrace;
using namespace conetrace::testing;
using readers::Label;

namespace {

const std::vector<std::string> binary_samples{"full.npy",
                                              "full.npz",
                                              "csr.npz",
                                              "coo.npz",
                                              "dia.npz",
                                              "bsr.npz",
                                              "version4.mat",
                                              "version4_sparse.mat",
                                              "coordinate.mtx.gz",
                                              "full_binary.op4",
                                              "petsc.dat",
                                              "petsc_full.dat",
                                              "strings_binary.op4",
                                              "bigmat_binary.op4"};

const readers::MatrixChoice as_mass{.stiffness_rows = 4, .is_mass = true};

Matrix diagonal(std::initializer_list<double> values) {
  return Eigen::Map<const Vector>(values.begin(), std::ssize(values)).asDiagonal();
}

/// Integers of `width` bytes.
std::string big_endian(std::initializer_list<long long> numbers, int width) {
  std::string bytes;
  for (const long long number : numbers) {
    for (int byte = width - 1; byte >= 0; --byte) bytes += static_cast<char>(number >> (8 * byte));
  }
  return bytes;
}

/// The bits of the doubles 1, 2 and 4.
constexpr long long one = 0x3FF0'0000'0000'0000;
constexpr long long two = 0x4000'0000'0000'0000;
constexpr long long four = 0x4010'0000'0000'0000;

std::string boeing_file(const std::string& format, const std::string& values, const std::string& type = "RSA") {
  return "Title\n3 1 1 1\n" + type + " 2 2 3\n(16I5) (16I5) " + format + "\n1 3 4\n1 2 2\n" + values + "\n";
}

}  // namespace

TEST_CASE("every binary format gives the matrix, and is refused if it is cut anywhere") {
  for (const std::string& name : binary_samples) {
    INFO(name);
    const std::string bytes = sample_bytes(name);
    CHECK(same(parse_sample(bytes), sample_matrix()));
    for (std::size_t length = 2; length < bytes.size(); ++length) {
      INFO(length);
      CHECK_THROWS_AS(parse_sample(bytes.substr(0, length)), InputError);
    }
  }
}

TEST_CASE("a damaged file of any format is refused, or gives a finite square matrix") {
  std::mt19937 random(11);
  std::vector<std::string> names = binary_samples;
  names.insert(names.end(), text_samples.begin(), text_samples.end());
  for (const std::string& name : names) {
    const std::string whole = sample_bytes(name);
    for (int trial = 0; trial < 60; ++trial) {
      std::string bytes = whole;
      bytes[random() % bytes.size()] = trial % 2 == 0 ? static_cast<char>(random()) : whole[random() % whole.size()];
      INFO(name << ", trial " << trial);
      try {
        const SparseMatrix matrix = readers::parse_matrix(bytes, "k.mtx").matrix;
        CHECK((matrix.rows() == matrix.cols() && matrix.coeffs().allFinite()));
      } catch (const InputError& error) {
        CHECK(std::string(error.what()).starts_with("k.mtx"));
      }
    }
  }
}

TEST_CASE("MAT-files of version 4 and PETSc files in their other encodings") {
  const Matrix expected{{2, 1}, {1, 4}};
  const std::string name("K\0", 2);
  CHECK(same(parse_sample(big_endian({1000, 2, 2, 0, 2}, 4) + name + big_endian({two, one, one, four}, 8)), expected));
  CHECK(
      same(parse_sample(big_endian({1030, 2, 2, 1, 2}, 4) + name + big_endian({2, 1, 1, 4, 0, 0, 0, 0}, 2)), expected));
  const std::string sparse =
      big_endian({1022, 4, 3, 0, 2}, 4) + name + big_endian({1, 2, 2, 2, 1, 1, 2, 2, 2, 1, 4, 0}, 4);
  CHECK(same(parse_sample(sparse), expected));
  check_matrix_refusal(sparse + sample_bytes("version4.mat"), "several matrices");

  const std::initializer_list<long long> layout{1211216, 2, 2, 4, 2, 2, 0, 1, 0, 1};
  const std::string wide = big_endian(layout, 8) + big_endian({two, one, one, four}, 8);
  CHECK(same(parse_sample(wide), expected));
  CHECK(same(parse_sample(big_endian(layout, 4) + big_endian({two, 0, one, 0, one, 0, four, 0}, 8)), expected));
  CHECK(same(parse_sample(big_endian(layout, 4) + big_endian({0x40000000, 0x3F800000, 0x3F800000, 0x40800000}, 4)),
             expected));
  check_matrix_refusal(wide + wide, "several matrices (1, 2)");
  CHECK(same(parse_sample(wide + big_endian({1211214, 2, two, four}, 8), {.name = "2", .stiffness_rows = 2}),
             diagonal({2, 4})));
  const std::string repeated = big_endian({1211216, 1, 1, 2, 2, 0, 0}, 4) + big_endian({one, one}, 8);
  check_matrix_refusal(repeated, "k.mtx: entry (1, 1) comes twice");
  check_matrix_refusal(big_endian({1211216, 9000000, 9000000, -1}, 4), "truncated");
}

TEST_CASE("matrices within structs and cells") {
  const auto read = [](const std::string& file, const std::string& name) {
    return Matrix(readers::read_matrix(samples / file, {.name = name, .stiffness_rows = 4}).matrix);
  };
  for (const std::string name : {"model.K", "model.inner.K", "list{2}"})
    CHECK(same(read("struct.mat", name), sample_matrix()));
  CHECK(same(read("struct.mat", "model.m"), diagonal({1, 2, 3, 4})));
  check_refusal([&] { read("struct.mat", "K"); }, "no square matrix 'K', only model.K, model.inner.K");
  for (const std::string name : {"model.K", "model.list{2}", "parts(2).K"})
    CHECK(same(read("octave_struct.txt", name), sample_matrix()));
  CHECK(same(read("octave_struct.txt", "I"), 4 * sample_matrix()));
  CHECK(same(read("octave_struct.txt", "D"), diagonal({1, 2, 3, 4})));
}

TEST_CASE("Harwell-Boeing values are read as Fortran reads them") {
  const Matrix expected{{1250, -2.5}, {-2.5, 30}};
  for (const auto& [format, values] :
       std::vector<std::pair<std::string, std::string>>{{"(3F8.2)", "  125000    -250    3000"},
                                                        {"(3F8.2)", "  125000    -2.5    3000"},
                                                        {"(3E10.3)", "  1250E+03 -2500E+00  3000E+01"},
                                                        {"(3E11.3)", "  0.125E 04 -0.250E 01  0.300E 02"},
                                                        {"(3D10.3)", " 0.125D 04-0.250D 01 0.300D 02"},
                                                        {"(1P3F9.1)", "  12500.0    -25.0    300.0"},
                                                        {"(3(-1PF9.2))", "   125.00     -.25     3.00"},
                                                        {"(1P,3F9.1)", "   125000  -2.5E+0    300.0"},
                                                        {"(3E12.4E3)", " 0.1250E+004-0.2500E+001 0.3000E+002"}}) {
    INFO(format << values);
    CHECK(same(parse_sample(boeing_file(format, values)), expected));
  }
  CHECK(same(parse_sample(boeing_file("(6F8.1)", "1250. 0. -2.5 0. 30. 0.", "CSA")), expected));
  check_matrix_refusal(boeing_file("(3E20.12)", "1250 -2.5 30"), "line 7: '1250' can be read in two ways");
  check_matrix_refusal(boeing_file("(3F8.1)", "1250. -2.5 30.\n7. 8."), "line 8: more lines");
  check_matrix_refusal(boeing_file("(4F4.1)", " 12. -2. 30.  7."), "line 7: 4 values");
  check_matrix_refusal(boeing_file("(F8.1,2E9.2)", "1250. -2.5 30."), "line 4: the Fortran format");
}

TEST_CASE("no line of a Nastran deck is passed over unless it is another card") {
  const std::string deck = sample_bytes("detached.bdf");
  const auto check_change = [&](const std::string& from, const std::string& to, const std::string& part) {
    check_matrix_refusal(replace_all(deck, from, to), part);
  };
  check_change("+C,30", "+D,30", "line 8: the continuation '+D' belongs to no card");
  check_change("+C,30,1,-1.\n", "", "line 6: the continuation '+C' is missing");
  check_change("+B\n", "+A\n", "the continuation '*B' belongs to no card");
  check_change("DMIG,K,30", "DIMG,K,30", "line 9: 'DIMG,K,30,1,,30,1,3.' is not understood");
  check_change("DMIG,K,30", "DMIG,KK,30", "line 9: no DMIG header");
  check_change("DMIG,K,30", "=,=,30", "line 9: '=,=,30,1,,30,1,3.' is not understood");
  check_change("ENDDATA", "    30 1 7.5\nENDDATA", "line 11: '30 1 7.5' is not understood");
  check_change("ENDDATA", "ENDDATA\nDMIG,K,31,1,,31,1,3.", "line 12: this card follows an ENDDATA");
  check_change("30,1,3.", "30,1,3.,.5", "line 9: a number is complex");
  check_matrix_refusal("BEGIN BULK\nGRID,1\nENDDATA\n", "no DMIG or DMI cards");
  CHECK(same(parse_sample("DMIG,K,0,6,3,0,1\nDMIG,K,1,1,,1,1,2.,0.\n,2,1,1.,180.\nDMIG,K,2,1,,2,1,3.\n"),
             Matrix{{2, -1}, {-1, 3}}));
}

TEST_CASE("a sparse OUTPUT4 string may count two words for a single, as pyNastran's do") {
  CHECK(same(parse_sample("       1       1       6       1KAA     1P,3E23.16\n1 0 3\n196609\n2.5E+03\n2 1 1\n1.0\n"),
             diagonal({2500})));
}

TEST_CASE("DMI matrices of every form") {
  CHECK(same(parse_sample("DMI,M,0,3,1,,,4,1\nDMI,M,1,1,2.,THRU,3,5.\n"), diagonal({2, 2, 2, 5})));
  CHECK(same(parse_sample("DMI,M,0,8,1,,,2,2\n"), diagonal({1, 1})));
  CHECK(same(parse_sample("DMI,M,0,2,3,,,4,1\nDMI,M,1,1,2.,0.,4,5.,0.\n", as_mass), diagonal({2, 0, 0, 5})));
  check_matrix_refusal("DMI,K,0,6,1,,,2,2\nDMI,K,1,1,2,3.\n", "line 2: a value is due here");
  check_matrix_refusal("DMI,K,0,6,1,,,2,2\nDMI,K,1,2,2.,3.\n", "line 2: entry (3, 1) is out of the range");
}

TEST_CASE("a deck's included files are read, and told to the caller") {
  const ScratchFolder folder;
  std::filesystem::create_directory(folder.path() / "parts");
  const auto deck =
      folder.write("k.bdf", "SOL 103\nCEND\nBEGIN BULK\nDMIG,K,0,6,1\ninclude 'parts\\\n   first.bdf'\nENDDATA\n");
  folder.write("parts/first.bdf", "DMIG,K,1,1,,1,1,2.\nINCLUDE second.bdf\n");
  folder.write("parts/second.bdf", "DMIG,K,2,1,,2,1,3.\n,1,1,-1.\n");
  std::vector<std::string> told;
  const readers::MatrixChoice choice{.reading = [&](const auto& path) { told.push_back(path.filename().string()); }};
  CHECK(same(Matrix(readers::read_matrix(deck, choice).matrix), Matrix{{2, -1}, {-1, 3}}));
  CHECK(told == std::vector<std::string>{"first.bdf", "second.bdf"});
  for (const auto& [text, part] : std::vector<std::pair<std::string, std::string>>{
           {"DMIG,K,1,1,,1,1,3.\n", "second.bdf: line 1: entry (1:1, 1:1) is on line 1 too, in"},
           {"INCLUDE 'first.bdf'\n", "which has been read already"},
           {"INCLUDE 'absent.bdf'\n", "second.bdf: line 1: INCLUDE names 'absent.bdf', which is not a file"}}) {
    folder.write("parts/second.bdf", text);
    check_refusal([&] { readers::read_matrix(deck); }, part);
  }
}

TEST_CASE("a substructure names its rows in its own order") {
  const std::string text = sample_bytes("substructure.mtx");
  CHECK(readers::parse_matrix(text, "k", {.name = "stiffness"}).labels ==
        std::vector<Label>{{12, 1}, {12, 3}, {7, 2}, {-4, 1}});
  CHECK(same(parse_sample("*User Element, nodes=2, linear, unsymm\n1\n*Matrix, type=mass\n2., -1.\n-1., 3.\n"),
             Matrix{{2, -1}, {-1, 3}}));
  check_matrix_refusal(text + text, "line 16: a second element");
  check_matrix_refusal(text + "*UEL PROPERTY\n0.1\n", "line 14: '*UEL PROPERTY' is not understood");
}

TEST_CASE("tables with blanks, size lines, indices from 0, complex numbers or a display's marks") {
  const Matrix expected{{2.5, 0, -1, 0}, {0, 3, 0, 0}, {-1, 0, 4, 0}, {0, 0, 0, 5}};
  for (const std::string text :
       {"2.5,,-1,\n,3,,\n-1,,4,\n,,,5\n", "2,5\t\t-1\t\n\t3\t\t\n-1\t\t4\t\n\t\t\t5\n",
        ";K;;;\n;2,5;;-1;\n;;3;;\n;;;4;\n;;;;5\n", ",0,1,2,3\n0,2.5,,-1,\n1,,3,,\n2,-1,,4,\n3,,,,5\n",
        ",a,b,c,d\na,2.5,,-1,\nb,,3,,\nc,-1,,4,\nd,,,,5\n", "0 0 2.5\n2 0 -1\n1 1 3\n2 2 4\n3 3 5\n",
        "4 4\n1 1 2.5\n3 1 -1\n2 2 3\n3 3 4\n4 4 5\n", "4\n1 1 2.5\n3 1 -1\n2 2 3\n3 3 4\n4 4 5\n",
        "4,5\n0,0,2.5\n2,0,-1\n1,1,3\n2,2,4\n3,3,5\n", "4 4 5\n0 0 2.5\n2 0 -1\n1 1 3\n2 2 4\n3 3 5\n",
        "# FreeFEM\n4 4 5 1 0 0 0\n0 0 2.5\n2 0 -1\n1 1 3\n2 2 4\n3 3 5\n",
        "1 1 2.5\n3 1 -1\n2 2 3\n3 3 4\n4 4 5\n4 4 0\n", "4 4\n2.5 0 -1 0\n0 3 0 0\n-1 0 4 0\n0 0 0 5\n",
        "1 1 2.5 0\n3 1 -1 0\n1 3 -1 0\n2 2 3 0\n3 3 4 0\n4 4 5 0\n",
        "(2.5+0j),0j,(-1-0j),0j\n0j,(3+0j),0j,0j\n(-1+-0.0e+00j),0j,4+0i,0\n0,0,0,5+0i\n",
        "2.5 + 0.0i 0 -1 - 0.0i 0\n0 3 + 0im 0 0\n-1 0 4 0\n(0,0) (0., 0.) (0,0) (5,0)\n",
        "K =\n (1,1) 2.5\n (3,1) -1\n (2,2) 3 + 0i\n (1,3) -1\n (3, 3) -> 4\n (4,4) 5\n",
        ("%%MatrixMarket matrix coordinate complex hermitian\n4 4 5\n"
         "1 1 2.5 0\n3 1 -1 0\n2 2 3 0\n3 3 4 0\n4 4 5 0\n")}) {
    INFO(text);
    CHECK(same(parse_sample(text), expected));
  }
  CHECK(same(parse_sample("2 0 0\n0 3 0\n0 0 4\n", {.stiffness_rows = 3, .stiffness_from_0 = true}),
             diagonal({2, 3, 4})));
  for (const std::string text : {"2 2\n1 1 2.5\n2 2 3\n", "2\n0 0 2.5\n1 1 3\n", "2,2\n1,1,2.5\n2,2,3\n"})
    CHECK(same(parse_sample(text), diagonal({2.5, 3})));
  CHECK(same(parse_sample("2,2,\n2,3,1\n,1,4\n"), Matrix{{2, 2, 0}, {2, 3, 1}, {0, 1, 4}}));
  CHECK(same(parse_sample("0 0 2\n1 1 3\n2 2 4\n"), diagonal({2, 3, 4})));
  CHECK(same(parse_sample("M =\n 2 0\n 0 3\nK =\n 1e3 *\n 4 0\n 0 5\n", {.name = "K"}), diagonal({4000, 5000})));
  CHECK(same(parse_sample("1 1 2.5\n1 2 1\n2 1 1\n1 3 1\n3 1 1\n"), Matrix{{2.5, 1, 1}, {1, 0, 0}, {1, 0, 0}}));
  check_matrix_refusal("2,(1.5)\n(1.5),3\n", "is not a number");
  check_matrix_refusal("2,-1,,\n,3,,\n,,4,-1\n",
                       "line 3: the table has blank cells, and numbers in 3 rows and 4 columns");
  check_matrix_refusal("2+0i 0\n0 3+0.5i\n", "line 2: a number is complex, with 0.5i");
  check_matrix_refusal("1.0e+09 *\n 2.0000 0\n 0 0.0000\n", "line 3: the scale factor has rounded");
  check_matrix_refusal("1 1 2.5\n***** 1 -1\n2 2 3\n3 3 4\n4 4 5\n", "line 2: the row is '*****'");
  check_matrix_refusal("1,1,1,1,2.5\n*MATRIX INPUT, NAME=M\n2,1,2,1,3\n", "line 2");
  check_matrix_refusal("*MATRIX INPUT, NAME=K, SCALE FACTOR=2\n1,1,1,1,2.5\n", "line 1: the keyword scales");
}

TEST_CASE("a mass may be a vector or have blank rows, but a stiffness may be no vector") {
  const Matrix expected = diagonal({0, 1.5, 2.25, 0});
  for (const std::string text :
       {"0\n1.5\n2.25\n0\n", "mass\n0\n1,5\n2,25\n0\n", "0,1.5,2.25,0\n", "0\n0.0\n1.5\n2.25\n0.0\n",
        ",0\n0,0.0\n1,1.5\n2,2.25\n3,0.0\n", "1 0\n2 1.5\n3 2.25\n4 0\n", "4 1\n0\n1.5\n2.25\n0\n",
        ",,,\n,1.5,,\n,,2.25,\n,,,\n", "%%MatrixMarket matrix array real general\n1 4\n0\n1.5\n2.25\n0\n"}) {
    INFO(text);
    CHECK(same(parse_sample(text, as_mass), expected));
  }
  check_matrix_refusal("1.5\n2.5\n3.5\n4.5\n", "only a mass or a damping matrix may be given as a vector");
  check_refusal([] { parse_sample("1.5\n2.5\n3.5\n", as_mass); }, "the stiffness matrix has 4 rows");
}

TEST_CASE("a list of dampers counts from 0 if the stiffness matrix does") {
  const ScratchFolder folder;
  folder.write("k.txt", "0 0 2.5\n1 0 -1\n1 1 3\n2 2 4\n3 3 5\n");
  folder.write("m.txt", "1\n2\n3\n4\n");
  folder.write("c.txt", "2 2 0.5\n");
  const Structure structure = load_structure(folder.write(
      "model.json", R"({"stiffness": {"file": "k.txt"}, "mass": {"file": "m.txt"}, "damping": {"file": "c.txt"}})"));
  CHECK(same(Matrix(structure.mass), diagonal({1, 2, 3, 4})));
  CHECK(same(Matrix(std::get<SparseMatrix>(structure.damping)), diagonal({0, 0, 0.5, 0})));
}

TEST_CASE("a list of nodes is taken only where the stiffness matrix bears it out") {
  // Plane frames along x, with UX, UY and ROTZ at each of six nodes.
  const Matrix element{{9, 0, 0, -9, 0, 0}, {0, 12, 6, 0, -12, 6},   {0, 6, 4, 0, -6, 2},
                       {-9, 0, 0, 9, 0, 0}, {0, -12, -6, 0, 12, -6}, {0, 6, 2, 0, -6, 4}};
  Matrix frame = Matrix::Zero(18, 18);
  for (Eigen::Index node = 0; node < 5; ++node) frame.block(3 * node, 3 * node, 6, 6) += element;
  const auto map = [&](const std::string& nodes, Eigen::Index rows) {
    return readers::parse_dof_map(nodes, "nodes", {.matrix = frame.bottomRightCorner(rows, rows).sparseView()});
  };
  CHECK(map("1\n6\n4\n5\n2\n3\n", 18)[4] == Label{6, 2});
  CHECK(map("4\n5\n2\n3\n", 12)[4] == Label{5, 2});
  for (const Eigen::Index rows : {15, 12, 6}) check_refusal([&] { map("1\n6\n4\n5\n2\n3\n", rows); }, ".mapping");
}

TEST_CASE("a dof_map names the rows of matrices with Abaqus's negative equations") {
  const ScratchFolder folder;
  folder.write("k.mtx", "-5 -5 3.5\n1 -5 -1.5\n-5 1 -1.5\n1 1 2.5\n2 2 4.5\n");
  folder.write("m.mtx", "-5 -5 0.5\n1 1 1.5\n2 2 2.5\n");
  folder.write("map.txt", "7 1\n7 2\n");
  const Structure structure = load_structure(folder.write("model.json", R"({
      "stiffness": {"file": "k.mtx"}, "mass": {"file": "m.mtx"}, "dof_map": "map.txt",
      "contacts": [{"direction": [{"node": 7, "dof": 2, "weight": 1}], "stiffness": 1}]})"));
  CHECK(same(Matrix(structure.mass), diagonal({1.5, 2.5, 0.5})));
  CHECK(Vector(structure.contacts.at(0).direction) == Vector::Unit(3, 1));
}

TEST_CASE("a format that is not read is named, with the way out") {
  check_matrix_refusal(std::string("PK\3\4") + std::string(30, '\0') + "xl/workbook.xml", "Excel workbook (.xlsx)");
  check_matrix_refusal(std::string("d\0\0\0\0\0\0\x80\4\0\0\0", 12), "HBMAT");
  check_matrix_refusal("%Mat Object: 1 MPI process\nzzz = [\n1 1 2.\n];\n K = spconvert(zzz);\n", "binary viewer");
  check_matrix_refusal("Octave-1-L", "save -text");
  check_matrix_refusal("*HEADING\n*NODE, NSET=all\n1, 0., 0., 0.\n", "line 2: the file is an input deck");
  check_refusal([] { readers::parse_matrix(std::string("\1\0\0\1", 4), "job.sim"); }, "a binary file of Abaqus");
}

TEST_CASE("a substructure's keywords and parameters may be cut short") {
  const std::string rest = "\n** ELEMENT NODES\n** 2, -1\n1\n*MATRIX, TYP=STIFF\n2., -1.\n-1., 3.\n";
  for (const std::string keyword : {"*USER ELEMENT, NODES=2, LINEAR, UNSYM", "*User Elem, node=2, lin, unsymmetric"}) {
    const readers::MatrixFile file = readers::parse_matrix(keyword + rest, "k.mtx", {.name = "STIFFNESS"});
    CHECK(same(Matrix(file.matrix), Matrix{{2, -1}, {-1, 3}}));
    CHECK(file.scalar_points == std::set<long>{file.labels.at(1).node});
    CHECK(file.warnings.empty());
  }
  check_matrix_refusal("*USER ELEMENT, NODES=2, LINEAR" + rest, "4 values follow");
  check_matrix_refusal("*USER ELEMENT, NODES=2, LINEAR\n1\n*MATRIX, TYPE=MASS, INP=m.txt\n", "another file");
  CHECK(readers::parse_matrix("** TRANSFORMED NODES\n*USER ELEMENT, NODES=2, UNSYM" + rest, "k").warnings.size() == 1);
}

TEST_CASE("an OUTPUT4 matrix may be named like an exponent") {
  const std::string columns = "\n 1 1 2\n 2.0E+00-1.0E+00\n 2 1 2\n-1.0E+00 3.0E+00\n 3 1 1\n 1.0E+00\n";
  for (const std::string header : {"       2       2       6       2E1      1P,3E23.16", "2 2 6 2E1      1P,3E23.16",
                                   "       2       2       6       1E1"}) {
    CHECK(same(parse_sample(header + columns, {.name = "E1"}), Matrix{{2, -1}, {-1, 3}}));
    const std::string second = "       2       2       6       2D2" + columns;
    CHECK(same(parse_sample(std::string(header).append(columns).append(second), {.name = "D2"}),
               Matrix{{2, -1}, {-1, 3}}));
  }
  CHECK(parse_sample("9 2 6 2E1\n9 1 2\n9 1\n9\n")(0, 3) == 20);
}

// Octave 7.3 wrote these with -v6 and -v7. `mask` is sparse(logical(eye(4))), `labels` is ['ab'; 'cd'], and `model` has
// both as fields before K.
TEST_CASE("other variables do not spoil a MAT-file, however Octave stores them") {
  const std::string bytes = sample_bytes(GENERATE("octave_v6.mat", "octave_v7.mat"));
  for (const std::string name : {"K", "model.K", "list{2}"})
    CHECK(same(parse_sample(bytes, {.name = name}), sample_matrix()));
  for (const std::string name : {"mask", "model.mask"})
    CHECK(same(parse_sample(bytes, {.name = name}), Matrix::Identity(4, 4)));
  // Its four row indices take as much room as the values of a full matrix.
  CHECK(same(parse_sample(bytes, {.name = "all"}), Matrix::Ones(2, 2)));
  for (std::size_t length = readers::matlab_header_bytes + 1; length < bytes.size(); ++length)
    CHECK_THROWS_AS(parse_sample(bytes.substr(0, length), {.name = "K"}), InputError);
}

TEST_CASE("a damaged MAT-file is refused, or gives a finite matrix") {
  const std::string bytes = sample_bytes(GENERATE("octave_v6.mat", "octave_v7.mat"));
  const auto is_sound = [](const std::string& damaged, const std::string& name) {
    try {
      return parse_sample(damaged, {.name = name}).allFinite();
    } catch (const InputError&) {
      return true;
    }
  };
  for (std::size_t at = readers::matlab_header_bytes; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(~damaged[at]);
    REQUIRE(is_sound(damaged, at % 3 == 0 ? "model.K" : "K"));
  }
}
