!> The models' insides as plain reals, for f90wrap, which cannot wrap dual numbers or private
!> types. Compression is positive, and tensors come as 11 22 33 12 13 23.
module subloading_research
  use subloading_kinds, only: dp
  use subloading_dual, only: dual, constant
  use subloading_soil, only: insides
  use subloading_smp, only: smp_stress, smp_of, smp_normal, expanded
  use subloading_rotated_ellipsoid, only: eccentric_stress, eccentric_part, size_through, rounding
  use subloading_tij, only: tij_insides
  use subloading_hashiguchi, only: hashiguchi_insides
  implicit none (type, external)
  private
  public :: model_terms, tij_terms, hashiguchi_terms, invariants, mobilised_plane, yield_size

  !> As `insides` of subloading_soil.
  type :: model_terms
    real(dp) :: surface
    real(dp) :: loading(6)
    real(dp) :: flow(6)
    real(dp) :: plastic_modulus
    real(dp) :: bulk
    real(dp) :: shear
  end type model_terms

contains

  subroutine tij_terms(props, stress, state, terms)
    real(dp), intent(in) :: props(21), stress(6), state(:)
    type(model_terms), intent(out) :: terms

    terms = copied(tij_insides(props, stress, state))
  end subroutine tij_terms

  subroutine hashiguchi_terms(props, stress, state, terms)
    real(dp), intent(in) :: props(21), stress(6), state(:)
    type(model_terms), intent(out) :: terms

    terms = copied(hashiguchi_insides(props, stress, state))
  end subroutine hashiguchi_terms

  !> `lode` is sin 3 theta: 1 in triaxial compression.
  subroutine invariants(stress, p, q, lode)
    real(dp), intent(in) :: stress(6)
    real(dp), intent(out) :: p, q, lode
    type(eccentric_stress) :: e
    type(dual) :: s(6)

    s = constant(stress)
    call eccentric_part(s, rounding*max(maxval(abs(stress)), 1.0e-30_dp), e)
    p = e%p%v
    q = sqrt(1.5_dp)*e%norm%v
    lode = e%lode%v
  end subroutine invariants

  !> The normal stress t_N and the stress ratio X on the SMP, and the tensor a of its normal.
  !> t_N is 0 unless all principal stresses compress.
  subroutine mobilised_plane(stress, normal, t_n, x)
    real(dp), intent(in) :: stress(6)
    real(dp), intent(inout) :: normal(6)
    real(dp), intent(out) :: t_n, x
    type(smp_stress) :: s
    type(dual) :: tensor(6)

    t_n = 0
    x = 0
    tensor = constant(stress)
    call smp_of(tensor, s)
    if (.not. s%admissible) return
    tensor = expanded(s, smp_normal(s))
    normal = tensor%v
    t_n = s%p%v/(1 + s%x2%v)
    x = sqrt(max(s%x2%v, 0.0_dp))
  end subroutine mobilised_plane

  !> Hashiguchi's f: the size of the surface through `stress` that has the rotation `beta`.
  subroutine yield_size(stress, beta, sin_phi, f)
    real(dp), intent(in) :: stress(6), beta(6), sin_phi
    real(dp), intent(out) :: f

    f = size_through(stress, beta, sin_phi)
  end subroutine yield_size

  pure type(model_terms) function copied(found)
    type(insides), intent(in) :: found

    copied = model_terms(found%surface, found%loading, found%flow, found%plastic_modulus, &
                         found%bulk, found%shear)
  end function copied

end module subloading_research
