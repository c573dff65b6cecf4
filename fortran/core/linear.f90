!> Small dense linear systems, by Gaussian elimination with partial pivoting.
module subloading_linear
  use subloading_kinds, only: dp
  use subloading_dual, only: dual, operator(-), operator(*), operator(/)
  implicit none (type, external)
  private
  public :: factorise, substitute

  !> Overwrites `b` with the solution of a x = b, given the factors of a.
  interface substitute
    module procedure substitute_real, substitute_dual
  end interface substitute

contains

  !> Overwrites the leading n x n block of `a` with its LU factors.
  pure subroutine factorise(n, a, pivots, regular)
    integer, intent(in) :: n
    real(dp), contiguous, intent(inout) :: a(:, :)
    integer, intent(out) :: pivots(n)
    logical, intent(out) :: regular
    real(dp), parameter :: negligible = 1.0e-100_dp
    real(dp) :: held
    integer :: i, j, k

    regular = .false.
    do k = 1, n
      pivots(k) = k - 1 + maxloc(abs(a(k:n, k)), dim=1)
      if (abs(a(pivots(k), k)) < negligible) return
      do j = 1, n
        held = a(pivots(k), j)
        a(pivots(k), j) = a(k, j)
        a(k, j) = held
      end do
      a(k + 1:n, k) = a(k + 1:n, k)*(1/a(k, k))
      do j = k + 1, n
        do i = k + 1, n
          a(i, j) = a(i, j) - a(i, k)*a(k, j)
        end do
      end do
    end do
    regular = .true.
  end subroutine factorise

  pure subroutine substitute_real(n, a, pivots, b)
    integer, intent(in) :: n, pivots(n)
    real(dp), contiguous, intent(in) :: a(:, :)
    real(dp), intent(inout) :: b(n)
    real(dp) :: held
    integer :: k

    do k = 1, n
      held = b(pivots(k))
      b(pivots(k)) = b(k)
      b(k) = held
    end do
    do k = 1, n
      held = b(k)
      b(k + 1:n) = b(k + 1:n) - held*a(k + 1:n, k)
    end do
    do k = n, 1, -1
      held = b(k)/a(k, k)
      b(k) = held
      b(1:k - 1) = b(1:k - 1) - held*a(1:k - 1, k)
    end do
  end subroutine substitute_real

  !> Row by row, so that each sum stays in registers.
  pure subroutine substitute_dual(n, a, pivots, b)
    integer, intent(in) :: n, pivots(n)
    real(dp), contiguous, intent(in) :: a(:, :)
    type(dual), intent(inout) :: b(n)
    type(dual) :: held
    integer :: i, k

    do k = 1, n
      held = b(pivots(k))
      b(pivots(k)) = b(k)
      b(k) = held
    end do
    do i = 2, n
      held = b(i)
      do k = 1, i - 1
        held = held - a(i, k)*b(k)
      end do
      b(i) = held
    end do
    do i = n, 1, -1
      held = b(i)
      do k = n, i + 1, -1
        held = held - a(i, k)*b(k)
      end do
      b(i) = held/a(i, i)
    end do
  end subroutine substitute_dual

end module subloading_linear
