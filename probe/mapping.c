#include "probe/mapping.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Smaller files are quicker to read than to map. Files beyond the slots are read too. */
enum { LEAST_FILE = 256 << 10, SLOTS = 16 };

/* What the signal handler needs to know, on whichever thread it runs. */
static struct mapping_slot {
    atomic_bool is_taken, has_faulted;
    _Atomic(uint8_t *) memory;
    atomic_size_t size;
} slots[SLOTS];

static struct sigaction former_action;

static void on_bus_error(int signal, siginfo_t *info, void *context)
{
    (void)context;
    for (struct mapping_slot *slot = slots; slot < slots + SLOTS; slot++) {
        uint8_t *memory = slot->memory;
        if (!memory || (uintptr_t)info->si_addr - (uintptr_t)memory >= slot->size)
            continue;
        size_t page = (size_t)getpagesize(),
               sound = ((uintptr_t)info->si_addr - (uintptr_t)memory) / page * page;
        slot->has_faulted = true;
        if (mmap(memory + sound, slot->size - sound, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
                 0) != MAP_FAILED)
            return;
    }
    sigaction(signal, &former_action, NULL);
    raise(signal);
}

static void install_handler(void)
{
    sigaction(SIGBUS, &(struct sigaction){.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO},
              &former_action);
}

static struct mapping_slot *take_slot(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_handler);
    for (struct mapping_slot *slot = slots; slot < slots + SLOTS; slot++)
        if (!atomic_exchange(&slot->is_taken, true))
            return slot;
    return NULL;
}

void mapping_close(struct mapping *mapping)
{
    struct mapping_slot *slot = mapping->slot;
    if (!slot)
        return;
    munmap(atomic_exchange(&slot->memory, NULL), slot->size);
    mapping->was_cut |= atomic_exchange(&slot->has_faulted, false);
    mapping->slot = NULL;
    slot->is_taken = false;
}

void mapping_init(struct mapping *mapping, int fd)
{
    struct stat about;
    *mapping = (struct mapping){0};
    if (fstat(fd, &about) == 0 && S_ISREG(about.st_mode) &&
        pread(fd, mapping->start, sizeof mapping->start, 0) == sizeof mapping->start)
        mapping->file_size = (uint64_t)about.st_size;
}

struct bytes mapping_move(struct mapping *mapping, int fd, uint64_t offset, size_t least, size_t more)
{
    struct stat about;
    mapping_close(mapping);
    if (!mapping->file_size || fstat(fd, &about) != 0 || about.st_size < LEAST_FILE ||
        offset + least > (uint64_t)about.st_size)
        return (struct bytes){0};
    size_t before = offset % (size_t)getpagesize(),
           size = size_min(least + more, (uint64_t)about.st_size - offset);
    uint8_t *memory = mmap(NULL, before + size, PROT_READ, MAP_PRIVATE, fd, (off_t)(offset - before));
    if (memory == MAP_FAILED)
        return (struct bytes){0};
    if (!(mapping->slot = take_slot())) {
        munmap(memory, before + size);
        return (struct bytes){0};
    }
    mapping->slot->size = before + size;
    mapping->slot->memory = memory;
    mapping->file_size = (uint64_t)about.st_size;
    return (struct bytes){memory + before, size};
}

bool mapping_is_intact(const struct mapping *mapping, int fd)
{
    struct stat about;
    uint8_t start[sizeof mapping->start];
    return !mapping->file_size || (!mapping->was_cut && !(mapping->slot && mapping->slot->has_faulted) &&
                                   fstat(fd, &about) == 0 && (uint64_t)about.st_size >= mapping->file_size &&
                                   pread(fd, start, sizeof start, 0) == sizeof start &&
                                   memcmp(start, mapping->start, sizeof start) == 0);
}

void mapping_drop_pages(struct bytes bytes)
{
    size_t before = (uintptr_t)bytes.data % (size_t)getpagesize();
    madvise((void *)(bytes.data - before), bytes.size, MADV_DONTNEED); /* only a hint */
}
