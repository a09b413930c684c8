#include "files/output.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <system_error>
#include <utility>

#include "conetrace/errors.hpp"

namespace conetrace::files {
namespace {

namespace fs = std::filesystem;

constexpr mode_t new_file_mode = 0666;

[[noreturn]] void fail_to_write(const fs::path& path, int error) {
  throw InputError(fmt::format("{}: cannot be written: {}", path == "-" ? "standard output" : path.string(),
                               std::generic_category().message(error)));
}

/// Returns 0 or the error.
int write_all(int descriptor, std::string_view content) {
  while (!content.empty()) {
    const ssize_t written = ::write(descriptor, content.data(), content.size());
    if (written >= 0) {
      content.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd request{descriptor, POLLOUT, 0};
      ::poll(&request, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

int write_and_close(int descriptor, std::string_view content) {
  const int error = write_all(descriptor, content);
  return ::close(descriptor) != 0 && error == 0 ? errno : error;
}

/// What is at an output path now.
struct Destination {
  fs::path file{};  ///< Past any symbolic links
  bool exists = false;
  bool is_stream = false;
  mode_t mode = 0;
  uid_t owner = 0;
  gid_t group = 0;
};

Destination inspect(const fs::path& path) {
  if (path.empty()) throw InputError("the path of the output file is empty");
  Destination destination{.file = path};
  struct stat status {};
  destination.exists = ::stat(path.c_str(), &status) == 0;
  if (!destination.exists && errno != ENOENT) fail_to_write(path, errno);
  if (destination.exists) {
    if (S_ISDIR(status.st_mode)) fail_to_write(path, EISDIR);
    if (::access(path.c_str(), W_OK) != 0) fail_to_write(path, errno);
    destination.is_stream = !S_ISREG(status.st_mode);
    destination.mode = status.st_mode & 0777U;
    destination.owner = status.st_uid;
    destination.group = status.st_gid;
  }
  std::error_code ignored;
  while (!destination.is_stream && fs::is_symlink(destination.file, ignored)) {
    destination.file = destination.file.parent_path() / fs::read_symlink(destination.file);
  }
  return destination;
}

struct Draft {
  fs::path file{};
  int descriptor = -1;
};

/// A new file in the destination's folder, since only a rename within one file system is atomic.
Draft open_draft(const Destination& destination, const fs::path& path) {
  for (int attempt = 0;; ++attempt) {
    Draft draft{destination.file.parent_path() / fmt::format(".conetrace-{}-{}.tmp", ::getpid(), attempt)};
    draft.descriptor = ::open(draft.file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, new_file_mode);
    if (draft.descriptor >= 0) return draft;
    if (errno != EEXIST) fail_to_write(path, errno);
  }
}

/// Only root may give a file away, but a member of its group may keep that. Returns whether the group is kept.
bool copy_ownership(int descriptor, const Destination& destination) {
  return ::fchown(descriptor, destination.owner, destination.group) == 0 ||
         ::fchown(descriptor, static_cast<uid_t>(-1), destination.group) == 0;
}

/// Returns 0 or the error. Some file systems have nothing to flush.
int flush_to_disk(int descriptor) {
  return ::fsync(descriptor) == 0 || errno == EINVAL || errno == ENOTSUP ? 0 : errno;
}

/// Makes a rename durable, where the folder can be opened.
void flush_folder(const fs::path& folder) {
  const int descriptor = ::open((folder / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  flush_to_disk(descriptor);
  ::close(descriptor);
}

}  // namespace

std::optional<int> descriptor_named(const fs::path& path) {
  if (path == "-") return STDOUT_FILENO;
  constexpr int most_links = 40;
  std::error_code error;
  fs::path file = path;
  for (int link = 0; link < most_links; ++link) {
    const std::string name = file.filename().string();
    int number = 0;
    const auto [end, failure] = std::from_chars(name.data(), name.data() + name.size(), number);
    const bool is_number = failure == std::errc() && end == name.data() + name.size();
    if (is_number && fs::equivalent(file.parent_path() / ".", "/dev/fd", error)) return number;
    file = file.parent_path() / fs::read_symlink(file, error);
    if (error) break;
  }
  return std::nullopt;
}

void check_writable(const fs::path& path) {
  if (path == "-") return;
  if (const std::optional<int> descriptor = descriptor_named(path)) {
    const int flags = ::fcntl(*descriptor, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) fail_to_write(path, EBADF);
    return;
  }
  const Destination destination = inspect(path);
  if (destination.is_stream) return;
  const Draft draft = open_draft(destination, path);
  const int error = write_and_close(draft.descriptor, "\n");  // A full disk still takes an empty file.
  ::unlink(draft.file.c_str());
  if (error != 0) fail_to_write(path, error);
}

void write_file(const fs::path& path, std::string_view content) {
  GrowingFile file(path);
  file.append(content);
  file.close();
}

GrowingFile::~GrowingFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void GrowingFile::append(std::string_view block) {
  if (descriptor_ < 0) {
    // To open such a path anew would lose the place in the file, and that the shell opened it for appending.
    if (const std::optional<int> descriptor = descriptor_named(path_)) {
      const int error = std::fflush(stdout) != 0 ? errno : write_all(*descriptor, block);
      if (error != 0) fail_to_write(path_, error);
      return;
    }
    if (!inspect(path_).is_stream) return replace_with(block);
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail_to_write(path_, errno);
  }
  if (const int error = write_all(descriptor_, block); error != 0) {
    if (is_regular_ && ::ftruncate(descriptor_, size_) == 0) ::lseek(descriptor_, size_, SEEK_SET);
    fail_to_write(path_, error);
  }
  size_ += std::ssize(block);
}

void GrowingFile::replace_with(std::string_view block) {
  const Destination destination = inspect(path_);
  const Draft draft = open_draft(destination, path_);
  if (destination.exists) {
    copy_ownership(draft.descriptor, destination);
    ::fchmod(draft.descriptor, destination.mode);
  }
  int error = write_all(draft.descriptor, block);
  if (error == 0) error = flush_to_disk(draft.descriptor);
  if (error == 0 && std::rename(draft.file.c_str(), destination.file.c_str()) != 0) error = errno;
  if (error != 0) {
    ::close(draft.descriptor);
    ::unlink(draft.file.c_str());
    fail_to_write(path_, error);
  }
  flush_folder(destination.file.parent_path());
  descriptor_ = draft.descriptor;
  is_regular_ = true;
  size_ = durable_size_ = std::ssize(block);
}

void GrowingFile::close() {
  if (descriptor_ < 0) return;
  int error = is_regular_ && size_ > durable_size_ ? flush_to_disk(descriptor_) : 0;
  if (::close(std::exchange(descriptor_, -1)) != 0 && error == 0) error = errno;
  if (error != 0) fail_to_write(path_, error);
}

}  // namespace conetrace::files
