/* Stores VCOM1 in an iML1942 through /dev/i2c-1. Its argument says what it does about a failed write. */
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    const char *way = argc > 1 ? argv[1] : "";
    int bus = open("/dev/i2c-1", O_RDWR);
    setbuf(stdout, NULL);
    if (bus < 0 || ioctl(bus, I2C_SLAVE, 0x20) < 0) return puts("no bus"), 9;
    for (int i = 2; i < argc; i++) puts(argv[i]);

    while (write(bus, "\x08\x64", 2) != 2) {
        if (!strcmp(way, "ignore")) break;
        if (!strcmp(way, "report")) return puts("cannot write"), 3;
        if (!strcmp(way, "crash")) raise(SIGKILL);
        while (!strcmp(way, "babble")) puts("error");
        if (!strcmp(way, "halt")) {
            int child = fork();
            if (child) dprintf(open("halted", O_WRONLY | O_CREAT | O_APPEND, 0600), "%d %d\n", getpid(), child);
            for (;;) pause();
        }
        usleep(100000);
    }
    if (write(bus, "\xff\x40", 2) != 2) return 4;
    for (int polls = 0; polls < 50; polls++) {
        if (write(bus, "", 0) == 0) return 0;
        usleep(20000);
    }
    return 5;
}
