/* Each kind of branch once. X5, X24 and X25 are the registers whose numbers mean something else in a trace. */
        .globl _start
_start: mov     x25, #1
        stp     x25, x25, [sp, #-16]!
        ldp     x5, x24, [sp], #16
        stadd   xzr, [sp]
        cmp     x5, x24
        b.ne    wrong
        cbnz    x5, 1f
        b       wrong
1:      b       2f
        b       wrong
2:      bl      leaf
        adr     x25, leaf
        blr     x25
        adr     x5, 3f
        br      x5
wrong:  udf     #0
3:      mov     x0, #0
        mov     x8, #93
        svc     #0
leaf:   ret
