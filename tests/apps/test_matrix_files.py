"""Matrices as NumPy, SciPy and Octave write them, against LAPACK; and files that claim more than they hold."""

import gzip
import io
import json
import resource
import shutil
import struct
import subprocess
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from scipy import sparse

SIZE = 12
MEGABYTE = 2**20


@pytest.fixture(scope="module")
def stiffness():
    """Of whole numbers, which every type holds exactly."""
    factor = np.triu(np.tril(np.random.default_rng(5).integers(-9, 10, (SIZE, SIZE))), -2) + 20 * np.eye(SIZE)
    return factor @ factor.T


@pytest.fixture
def modes(conetrace, tmp_path):
    def run(stiffness, mass=None, **options):
        model = {"stiffness": stiffness, "mass": mass or {"diagonal": list(range(1, SIZE + 1))}}
        (tmp_path / "model.json").write_text(json.dumps(model))
        return conetrace("modes", "model.json", "--count", SIZE, "-o", "-", **options)

    return run


def check_frequencies(process, stiffness):
    expected = np.sqrt(scipy.linalg.eigvalsh(stiffness, np.diag(np.arange(1.0, SIZE + 1))))
    assert json.loads(process.stdout)["open"] == pytest.approx(expected, rel=1e-10)


def save_repeated(file, matrix):
    rows, columns = np.nonzero(matrix)
    halves = np.tile(matrix[rows, columns] / 2, 2)
    sparse.save_npz(file, sparse.coo_matrix((halves, (np.tile(rows, 2), np.tile(columns, 2)))))


def save_in_two_members(file, matrix):
    text = io.BytesIO()
    np.savetxt(text, matrix)
    file.write(gzip.compress(text.getvalue()[:99]) + gzip.compress(text.getvalue()[99:]))


WRITERS = {
    **{
        f"npy {kind}": lambda f, k, kind=kind: np.save(f, k.astype(kind))
        for kind in (">f8", "<f4", ">i2", "<i8", "<c8")
    },
    "npy by columns": lambda f, k: np.save(f, np.asfortranarray(k)),
    "npy version 3": lambda f, k: np.lib.format.write_array(f, k, version=(3, 0)),
    "npz": lambda f, k: np.savez(f, k, title="beam", count=3),
    **{
        f"npz {kind}": lambda f, k, kind=kind: sparse.save_npz(f, sparse.csr_array(k).asformat(kind))
        for kind in ("csr", "csc", "coo", "dia")
    },
    "npz bsr": lambda f, k: sparse.save_npz(f, sparse.bsr_matrix(k + 0j, blocksize=(2, 3))),
    "npz with repeats": save_repeated,
    "mat 4 sparse complex": lambda f, k: scipy.io.savemat(f, {"K": sparse.csc_matrix(k + 0j)}, format="4"),
    "mat 5 sparse complex": lambda f, k: scipy.io.savemat(f, {"K": sparse.csc_matrix(k + 0j)}),
    "mat 7 struct": lambda f, k: scipy.io.savemat(f, {"a": {"b": {"K": k}, "c": "text"}}, do_compression=True),
    "matrix market complex": lambda f, k: scipy.io.mmwrite(f, k + 0j),
    "table complex": lambda f, k: np.savetxt(f, k + 0j, delimiter=","),
    "gzip": save_in_two_members,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_what_numpy_and_scipy_write(modes, tmp_path, stiffness, writer):
    with open(tmp_path / "k", "wb") as file:
        WRITERS[writer](file, stiffness)
    check_frequencies(modes({"file": "k"}), stiffness)


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_what_octave_writes(modes, tmp_path, stiffness):
    np.savetxt(tmp_path / "k.txt", stiffness)
    options = ["-text", "-zip", "-v6", "-v7"]
    script = f"K = load('k.txt'); m = (1:{SIZE})'; s.K = sparse(K); s.m = m; save('-v4', 'v4', 'K', 'm');"
    script += "".join(f"save('{option}', '{option[1:]}', 's');" for option in options)
    script += "f = fopen('display', 'w'); fputs(f, evalc('K, m')); fclose(f);"
    subprocess.run(["octave", "-q", "--eval", script], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    for file, prefix in [("v4", ""), ("display", "")] + [(option[1:], "s.") for option in options]:
        check_frequencies(modes({"file": file, "name": prefix + "K"}, {"file": file, "name": prefix + "m"}), stiffness)


@pytest.mark.parametrize("kind", ["f8", "c16", "i2"])
def test_a_full_mat_file_of_mostly_zeros_loses_no_entry(modes, tmp_path, kind):
    diagonal = np.arange(1, 151)
    scipy.io.savemat(tmp_path / "k.mat", {"K": np.diag(diagonal**2).astype(kind)}, do_compression=True)
    found = json.loads(modes({"file": "k.mat"}, {"diagonal": [1] * 150}).stdout)["open"]
    assert found == pytest.approx(diagonal[:SIZE], rel=1e-10)


def test_one_variable_is_not_taken_for_both_matrices(modes, tmp_path, stiffness):
    np.savez(tmp_path / "both.npz", K=stiffness, m=np.arange(1.0, SIZE + 1))
    assert '"name"' in modes({"file": "both.npz"}, {"file": "both.npz"}, status=2).stderr
    check_frequencies(modes({"file": "both.npz"}, {"file": "both.npz", "name": "m"}), stiffness)


def npy_header(shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return header.getvalue()


def deflate_zeros(start, megabytes):
    """A raw stream of `start` and zeros, which repeats one block so as to be quickly made."""
    packer = zlib.compressobj(9, wbits=-15)
    first = packer.compress(start) + packer.flush(zlib.Z_FULL_FLUSH)
    block = packer.compress(bytes(MEGABYTE)) + packer.flush(zlib.Z_FULL_FLUSH)
    return first + block * megabytes + packer.flush()


def zip_bomb(stated):
    data = deflate_zeros(npy_header((20000, 20000)), 3052)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("K.npy", data)
        archive.filelist[0].compress_type = zipfile.ZIP_DEFLATED
        archive.filelist[0].file_size = stated
    return file.getvalue()


def mat_file(kind, rows, columns, rest, megabytes=0):
    """Of one variable, which is compressed and filled up with zeros if `megabytes` are given."""
    body = struct.pack("<8I", 6, 8, kind, 0, 5, 8, rows, columns) + struct.pack("<HH4s", 1, 1, b"K") + rest
    variable = struct.pack("<II", 14, len(body) + megabytes * MEGABYTE) + body
    if megabytes:
        packed = b"\x78\xda" + deflate_zeros(variable, megabytes) + bytes(4)
        variable = struct.pack("<II", 15, len(packed)) + packed
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + variable


ONE_FIELD = struct.pack("<HHI", 5, 4, 4) + struct.pack("<HH4s", 1, 4, b"K")
HOSTILE = {
    "gzip bomb": (lambda: b"\x1f\x8b\x08" + bytes(7) + deflate_zeros(b"1 1 1\n", 3000), "limit of"),
    "npz bomb": (lambda: zip_bomb(3200000128), "limit of"),
    "npz that understates its size": (lambda: zip_bomb(20000), "damaged"),
    "npy": (lambda: npy_header((10**6, 10**6)) + bytes(64), "truncated"),
    "npy whose size overflows": (lambda: npy_header((2**32, 2**32)), "truncated"),
    "petsc": (lambda: struct.pack(">4i", 1211216, 10**7, 10**7, 4 * 10**8) + bytes(64), "truncated"),
    "mat 4": (lambda: struct.pack("<5i", 0, 2**30, 2**30, 0, 2) + b"K\0" + bytes(64), "truncated"),
    "mat 5": (lambda: mat_file(6, 30000, 30000, struct.pack("<II", 9, 64) + bytes(64)), "damaged"),
    "mat 5 that lacks values": (lambda: mat_file(6, SIZE, SIZE, struct.pack("<IId", 9, 8, 1)), "damaged"),
    "mat 7 bomb": (lambda: mat_file(6, 16400, 16400, struct.pack("<II", 9, 8 * 16400**2), 2053), "data check"),
    "mat 5 struct": (lambda: mat_file(2, 10000, 10000, ONE_FIELD), "damaged"),
    "mat 7 struct bomb": (lambda: mat_file(2, 10000, 10000, ONE_FIELD, 800), "damaged"),
    "mat 7 cell bomb": (lambda: mat_file(1, 10000, 10000, b"", 800), "damaged"),
    "output4": (lambda: struct.pack("<5i8s5i", 24, 10**6, 10**6, 6, 2, b"K", 24, 10**9, 1, 1, 10**8), "truncated"),
    "dmi": (lambda: b"DMI,K,0,1,1,,,9999999,9999999\n" + b"DMI,K,1,1,1.,THRU,9999999\n" * 99, "limit of"),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_false_size_or_a_bomb_is_refused_within_2_gb(modes, tmp_path, kind):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2048 * MEGABYTE, 2048 * MEGABYTE))

    make, cause = HOSTILE[kind]
    (tmp_path / "k").write_bytes(make())
    assert cause in modes({"file": "k"}, status=2, preexec_fn=limit).stderr
