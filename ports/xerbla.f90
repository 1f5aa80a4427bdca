! LAPACK's own XERBLA prints and stops the process, and needs Fortran's run-time library to do so.
! With this one, a routine that is given a bad argument just returns a negative INFO.
subroutine XERBLA(routine, argument)
    character(*) :: routine
    integer :: argument
end subroutine
