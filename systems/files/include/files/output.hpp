#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string_view>

// The path "-" is standard output. A program must ignore SIGPIPE and SIGXFSZ to get these errors instead of a signal.
namespace conetrace::files {

/// Throws InputError, naming the path and the cause, if `write_file` is bound to fail. It leaves nothing behind.
void check_writable(const std::filesystem::path& path);

/// The descriptor of this process that a path like "-", /dev/stdout or /dev/fd/3 stands for.
std::optional<int> descriptor_named(const std::filesystem::path& path);

/// Replaces the file at once, as a whole and durably, following a symbolic link. It keeps the permissions, and the
/// owner and group as far as the process may set them. Descriptors, devices and pipes are written directly. Throws
/// InputError, naming the path and the cause, with any earlier file left as it was.
void write_file(const std::filesystem::path& path, std::string_view content);

/// A file that can be read while it is written. Its first block replaces any earlier file, as `write_file` does.
class GrowingFile {
 public:
  explicit GrowingFile(std::filesystem::path path) : path_(std::move(path)) {}
  GrowingFile(const GrowingFile&) = delete;
  GrowingFile& operator=(const GrowingFile&) = delete;
  ~GrowingFile();

  /// Throws InputError, naming the path and the cause. A regular file then ends with the block before.
  void append(std::string_view block);
  /// Makes it durable. Nothing can be appended afterwards.
  void close();

 private:
  void replace_with(std::string_view block);

  std::filesystem::path path_;
  int descriptor_ = -1;
  bool is_regular_ = false;
  off_t size_ = 0;
  off_t durable_size_ = 0;
};

}  // namespace conetrace::files
