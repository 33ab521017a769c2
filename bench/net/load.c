// Closed-loop load on 127.0.0.1, which checks every byte of every reply and prints JSON.
//   load MODE PORT CONNECTIONS SIZE SECONDS
// lines  SIZE requests "ECHO <word>\r\n" in flight on each connection, answered "<word>\n"
// frame  one such request, with a word of SIZE bytes
// echo   SIZE bytes, answered by the same
// churn  as lines, over a new connection each time
// idle   as lines, but once; then it keeps the connections until its input ends, or for SECONDS
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { KEPT = 1 << 22 };
static const double WARM_UP = 0.05;

typedef struct { int fd, put, got, blocked; double sent; } Client;

static char *request, *reply, in[1 << 18];
static int request_size, reply_size, events_fd;
static struct sockaddr_in address;

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static void die(const char *why) {
  fprintf(stderr, "load: %s\n", why);
  exit(1);
}

static int order(const void *a, const void *b) {
  float x = *(float *)a, y = *(float *)b;
  return (x > y) - (x < y);
}

// Returns how many requests one exchange holds.
static int prepare(const char *mode, int size) {
  request = malloc(size * 32L + 32), reply = malloc(size * 32L + 32);
  if (!strcmp(mode, "echo") || !strcmp(mode, "frame")) {
    for (int i = 0; i < size; i++) reply[i] = 'a' + (i * 7 + i / 251) % 26;
    reply[size] = 0;
    int line = mode[0] == 'f';
    request_size = sprintf(request, line ? "ECHO %s\r\n" : "%s", reply);
    reply[size] = '\n';
    reply_size = size + line;
    return 1;
  }
  for (int i = 0; i < size; i++) {
    request_size += sprintf(request + request_size, "ECHO word%06d\r\n", i);
    reply_size += sprintf(reply + reply_size, "word%06d\n", i);
  }
  return size;
}

static void dial(Client *c) {
  int one = 1;
  c->fd = socket(AF_INET, SOCK_STREAM, 0);
  if (connect(c->fd, (void *)&address, sizeof address)) die(strerror(errno));
  setsockopt(c->fd, IPPROTO_TCP, TCP_NODELAY, &one, sizeof one);
  epoll_ctl(events_fd, EPOLL_CTL_ADD, c->fd, &(struct epoll_event){EPOLLIN, {.ptr = c}});
}

static void send_more(Client *c) {
  int size = send(c->fd, request + c->put, request_size - c->put, MSG_DONTWAIT | MSG_NOSIGNAL);
  if (size < 0 && errno != EAGAIN) die("the server closed a connection");
  if (size > 0) c->put += size;
  int blocked = c->put < request_size;
  if (blocked == c->blocked) return;
  c->blocked = blocked;
  epoll_ctl(events_fd, EPOLL_CTL_MOD, c->fd, &(struct epoll_event){EPOLLIN | (blocked ? EPOLLOUT : 0), {.ptr = c}});
}

static void begin(Client *c, double t) {
  c->put = c->got = 0, c->sent = t;
  send_more(c);
}

// Returns whether the reply is complete.
static int receive(Client *c) {
  int size = read(c->fd, in, sizeof in);
  if (size <= 0) die("the server closed a connection");
  if (c->got + size > reply_size || memcmp(in, reply + c->got, size)) die("wrong reply");
  return (c->got += size) == reply_size;
}

int main(int argc, char **argv) {
  if (argc != 6) die("usage: load MODE PORT CONNECTIONS SIZE SECONDS");
  int count = atoi(argv[3]), depth = prepare(argv[1], atoi(argv[4]));
  int churn = !strcmp(argv[1], "churn"), idle = !strcmp(argv[1], "idle");
  double seconds = atof(argv[5]), dialled = now();
  address = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(atoi(argv[2])), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  events_fd = epoll_create1(0);
  Client *clients = calloc(count, sizeof *clients);
  for (Client *c = clients; c < clients + count; c++) {
    dial(c);
    if (!idle && strcmp(argv[1], "lines")) continue;
    // One at a time, so that no backlog overflows and all are accepted before the clock starts.
    begin(c, 0);
    if (poll(&(struct pollfd){c->fd, POLLIN}, 1, 10000) != 1) die("no reply");
    while (!receive(c)) {}
  }
  if (idle) {
    printf("{\"rate\":%.0f}\n", count / (now() - dialled));
    fclose(stdout);
    poll(&(struct pollfd){0, POLLIN}, 1, seconds * 1000);
    return 0;
  }

  for (Client *c = clients; c < clients + count; c++) begin(c, now());
  float *latencies = malloc(KEPT * sizeof *latencies);
  long exchanges = 0;
  double start = now() + WARM_UP, end = start + seconds;
  struct epoll_event events[256];
  while (now() < end) {
    int ready = epoll_wait(events_fd, events, 256, 100);
    for (int i = 0; i < ready; i++) {
      Client *c = events[i].data.ptr;
      if (events[i].events & EPOLLOUT) send_more(c);
      if (events[i].events == EPOLLOUT || !receive(c)) continue;
      double t = now();
      if (t > start) latencies[exchanges++ % KEPT] = t - c->sent;
      if (churn) close(c->fd), dial(c);
      begin(c, t);
    }
  }
  long kept = exchanges < KEPT ? exchanges : KEPT;
  if (!kept) die("no reply");
  qsort(latencies, kept, sizeof *latencies, order);
  printf("{\"rate\":%.1f,\"p99\":%.0f}\n", exchanges * depth / seconds, latencies[kept * 99 / 100] * 1e6);
}
