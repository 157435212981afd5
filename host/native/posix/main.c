/* fdmac-node: serves the link on standard input and output, a TCP port or a serial port. */
#define _DEFAULT_SOURCE
#define _DARWIN_C_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "fdmac_link.h"

enum { FAILED = 1, BAD_INPUT = 2 };

/* A node for every client and the AP. Those not in use cost address space only. */
enum { SESSIONS = FDMAC_LIMIT_CLIENTS + 1 };

static const char usage[] =
    "Usage: fdmac-node [--listen [ADDRESS:]PORT | --serial PATH [--baud N]]\n"
    "\n"
    "Runs the firmware for `fdmac run --device`, `fdmac replay` and `fdmac conform`, by default\n"
    "over standard input and output.\n"
    "\n"
    "  --listen [ADDRESS:]PORT  a node for each TCP connection (IPv4, default address 127.0.0.1)\n"
    "  --serial PATH            one node on a serial port, 8N1\n"
    "  --baud N                 its speed (default 115200)\n"
    "  --version                the versions and the firmware's hash\n";

typedef struct session {
  fdmac_node node;
  fdmac_link link;
  int in, out;
  size_t pending;
  uint8_t reply[4096];
} session;

static session sessions[SESSIONS];

__attribute__((noreturn)) static void fail(int status, const char *subject, const char *reason) {
  fprintf(stderr, "fdmac-node: %s: %s\n", subject, reason);
  exit(status);
}

/* If the peer has gone, the next read says so. */
static void flush(session *s) {
  for (size_t done = 0; done < s->pending;) {
    const ssize_t written = write(s->out, s->reply + done, s->pending - done);
    if (written < 0 && errno != EINTR) break;
    if (written > 0) done += (size_t)written;
  }
  s->pending = 0;
}

static void queue_reply(void *context, const uint8_t *bytes, size_t length) {
  session *s = context;
  for (size_t i = 0; i < length; i++) {
    if (s->pending == sizeof s->reply) flush(s);
    s->reply[s->pending++] = bytes[i];
  }
}

static uint32_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000000000u + (uint32_t)now.tv_nsec;
}

static void start(session *s, int in, int out) {
  s->in = in;
  s->out = out;
  fdmac_link_init(&s->link, &s->node, queue_reply, s);
  fdmac_link_set_clock(&s->link, nanoseconds, 1000000000u);
}

/* Waits for bytes and answers them. False once the peer has gone. */
static bool serve(session *s) {
  uint8_t bytes[8192];
  const ssize_t length = read(s->in, bytes, sizeof bytes);
  if (length <= 0) return length < 0 && errno == EINTR;
  fdmac_link_receive(&s->link, bytes, (size_t)length);
  flush(s);
  return true;
}

static long whole_number(const char *text, long max, const char *reason) {
  char *end;
  const long value = strtol(text, &end, 10);
  if (end == text || *end || value < 0 || value > max) fail(BAD_INPUT, text, reason);
  return value;
}

static int open_listener(char *where) {
  char *colon = strrchr(where, ':');
  if (colon) *colon = 0;
  const char *host = colon && *where && strcmp(where, "localhost") ? where : "127.0.0.1";
  const long port = whole_number(colon ? colon + 1 : where, 65535, "a port is from 0 to 65535");
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
  if (inet_pton(AF_INET, host, &address.sin_addr) != 1) fail(BAD_INPUT, host, "not an IPv4 address");
  socklen_t size = sizeof address;
  const int listener = socket(AF_INET, SOCK_STREAM, 0), on = 1;
  if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) ||
      bind(listener, (struct sockaddr *)&address, size) || listen(listener, SESSIONS) ||
      getsockname(listener, (struct sockaddr *)&address, &size)) {
    fail(FAILED, "cannot listen", strerror(errno));
  }
  fprintf(stderr, "fdmac-node: listening on tcp://%s:%u\n", host, (unsigned)ntohs(address.sin_port));
  return listener;
}

static void serve_tcp(int listener) {
  struct pollfd watched[SESSIONS + 1];
  for (int i = 0; i <= SESSIONS; i++) watched[i] = (struct pollfd){i < SESSIONS ? -1 : listener, POLLIN, 0};
  for (;;) {
    if (poll(watched, SESSIONS + 1, -1) < 0) {
      if (errno == EINTR) continue;
      fail(FAILED, "poll", strerror(errno));
    }
    int vacant = -1;
    for (int i = SESSIONS - 1; i >= 0; i--) {
      if (watched[i].revents && !serve(&sessions[i])) {
        close(watched[i].fd);
        watched[i].fd = -1;
      }
      if (watched[i].fd < 0) vacant = i;
    }
    const int peer = watched[SESSIONS].revents ? accept(listener, NULL, NULL) : -1, on = 1;
    if (peer < 0) continue;
    if (vacant < 0) {
      close(peer);
      continue;
    }
    setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(peer, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    watched[vacant].fd = peer;
    start(&sessions[vacant], peer, peer);
  }
}

static speed_t speed_of(const char *baud) {
#define SPEED(n) if (strcmp(baud, #n) == 0) return B##n;
  SPEED(9600) SPEED(19200) SPEED(38400) SPEED(57600) SPEED(115200) SPEED(230400)
#ifdef B4000000
  SPEED(460800) SPEED(921600) SPEED(1000000) SPEED(1500000) SPEED(2000000) SPEED(3000000) SPEED(4000000)
#endif
  fail(BAD_INPUT, baud, "not a standard baud rate, such as 115200 or 921600");
}

static int open_serial(const char *path, speed_t speed) {
  /* Until CLOCAL is set, a blocking open would wait for a modem's carrier. */
  const int port = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
  struct termios mode;
  if (port < 0 || tcgetattr(port, &mode)) fail(FAILED, path, strerror(errno));
  cfmakeraw(&mode);
  mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
  mode.c_iflag &= ~(tcflag_t)IXOFF;
  if (cfsetspeed(&mode, speed) || tcsetattr(port, TCSANOW, &mode) || fcntl(port, F_SETFL, 0)) {
    fail(FAILED, path, strerror(errno));
  }
  return port;
}

static void print_version(void) {
  printf("link %d, ABI %d, firmware ", FDMAC_LINK_VERSION, FDMAC_ABI_VERSION);
  for (int i = 0; i < 32; i++) printf("%02x", fdmac_firmware_hash()[i]);
  putchar('\n');
}

int main(int argc, char **argv) {
  char *address = NULL, *serial = NULL, *baud = NULL;
  for (int i = 1; i < argc; i++) {
    const char *flag = argv[i];
    if (!strcmp(flag, "--help") || !strcmp(flag, "-h")) return fputs(usage, stdout) < 0;
    if (!strcmp(flag, "--version")) return print_version(), 0;
    char **value = !strcmp(flag, "--listen")   ? &address
                   : !strcmp(flag, "--serial") ? &serial
                   : !strcmp(flag, "--baud")   ? &baud
                                               : NULL;
    if (!value) fail(BAD_INPUT, flag, "unknown option; see --help");
    if (++i == argc) fail(BAD_INPUT, flag, "needs a value");
    *value = argv[i];
  }
  if (address && serial) fail(BAD_INPUT, "--listen", "cannot be used with --serial");
  if (baud && !serial) fail(BAD_INPUT, "--baud", "needs --serial");

  signal(SIGPIPE, SIG_IGN);
  if (address) serve_tcp(open_listener(address));
  const int port = serial ? open_serial(serial, speed_of(baud ? baud : "115200")) : -1;
  start(&sessions[0], serial ? port : STDIN_FILENO, serial ? port : STDOUT_FILENO);
  while (serve(&sessions[0])) continue;
  if (serial) fail(FAILED, serial, "the port has closed");
  return 0;
}
