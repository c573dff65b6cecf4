!> What the soil models share: Hooke's law, the pressure floor, and the update of a point.
module subloading_soil
  use subloading_kinds, only: dp
  use subloading_status, only: status_ok, status_not_integrated
  use subloading_dual, only: dual, constant, chain, ramp, operator(+), operator(-), &
                             operator(*), operator(/)
  use subloading_tensors, only: identity, multiplicity, trace, magnitude
  use subloading_point, only: material_point, consistent_tangent, continuum_tangent
  use subloading_equations, only: rate_equations, activity, max_unknowns
  use subloading_integrator, only: integrate
  implicit none (type, external)
  private
  public :: soil_model, elasticity, hooke, advance, floor_lift, floor_loss, lift_to_floor, fade
  public :: yielding_model, insides, stress_weights, shear_to_bulk

  !> Nothing that serves the floor acts above this multiple of p_min.
  real(dp), parameter, public :: floor_reach = 100

  !> A host that asks for more in one increment has diverged. It is refused before any work.
  real(dp), parameter :: largest_strain = 10

  type :: elasticity
    type(dual) :: bulk, shear
  end type elasticity

  !> A model's terms at one state: d eps_p = <n:D:d eps>/(h + n:D:m) m.
  type :: insides
    real(dp) :: surface !< the function of stress that n is normal to: F in t_ij, R in Hashiguchi's
    real(dp) :: loading(6) !< n
    real(dp) :: flow(6) !< m
    real(dp) :: plastic_modulus !< h
    real(dp) :: bulk, shear !< of D
  end type insides

  type, abstract, extends(rate_equations) :: soil_model
    integer :: components = 6 !< of the stress: 6, or 1
    logical :: viscous = .false. !< time passes in this increment, so the stress moves unstrained
    real(dp) :: p_min
  contains
    procedure(moduli_at), deferred :: moduli
  end type soil_model

  !> A model with a sharp yield surface, whose rates hold only on it.
  type, abstract, extends(soil_model) :: yielding_model
  contains
    procedure(elastic_crossing), deferred :: cross_elastic_domain
  end type yielding_model

  abstract interface
    pure type(elasticity) function moduli_at(self, p)
      import :: dual, elasticity, soil_model
      implicit none (type, external)
      class(soil_model), intent(in) :: self
      type(dual), intent(in) :: p
    end function moduli_at

    !> Takes y to the surface, or right `through` the increment, and leaves the strain that remains.
    pure subroutine elastic_crossing(self, y, dstrain, work, through)
      import :: dp, dual, max_unknowns, yielding_model
      implicit none (type, external)
      class(yielding_model), intent(in) :: self
      type(dual), intent(inout) :: y(max_unknowns), dstrain(6)
      real(dp), intent(out) :: work
      logical, intent(out) :: through
    end subroutine elastic_crossing
  end interface

contains

  !> Integrates the stress and the model's own `unknowns` over the increment.
  pure subroutine advance(model, point, unknowns)
    class(soil_model), intent(in) :: model
    type(material_point), intent(inout) :: point
    real(dp), intent(inout) :: unknowns(model%unknowns - model%components)
    type(dual) :: y(max_unknowns), rate(max_unknowns), dstrain(6), left(6), clear
    type(activity) :: act
    real(dp) :: work(2), inside_work, p
    logical :: through
    integer :: i, n, status

    n = model%components
    point%idle = all(abs(point%dstrain) <= 0) .and. .not. model%viscous
    if (any(abs(point%dstrain) > largest_strain)) point%fault%status = status_not_integrated
    if (point%idle .or. point%fault%status /= status_ok) then
      point%tangent = elastic_stiffness(model, point%stress)
      return
    end if
    y(:n) = constant(point%stress(:n))
    y(n + 1:model%unknowns) = constant(unknowns)
    dstrain = constant(point%dstrain)
    do i = 1, n
      dstrain(i)%d(i) = 1
    end do
    left = dstrain
    work = 0
    inside_work = 0
    through = .false.
    select type (model)
    class is (yielding_model)
      call model%cross_elastic_domain(y, left, inside_work, through)
    end select
    if (.not. through) call integrate(model, left, point%tolerance, y, work, point%fault%status)
    if (point%fault%status /= status_ok) then
      point%tangent = elastic_stiffness(model, point%stress)
      return
    end if
    point%stress(:n) = y(:n)%v
    unknowns = y(n + 1:model%unknowns)%v
    point%plastic_work = work(2)
    point%elastic_work = inside_work + work(1) - work(2)

    status = -1
    if (point%tangent_kind == consistent_tangent) then
      status = status_ok
    else if (point%tangent_kind == continuum_tangent .and. .not. through) then
      y(:model%unknowns) = constant(y(:model%unknowns)%v)
      call model%rates(y, dstrain, rate, act, status)
      y(:n) = rate(:n)
    end if
    if (status /= status_ok) then
      point%tangent = elastic_stiffness(model, point%stress)
      return
    end if
    if (n < 6) point%tangent = 0
    do i = 1, n
      point%tangent(i, :) = y(i)%d
    end do

    ! On the floor the true tangent is singular; the host gets the elastic one.
    p = mean_stress(model, point%stress)
    if (p >= 2*model%p_min) return
    clear = fade(constant(p), model%p_min, 2*model%p_min)
    point%tangent = clear%v*point%tangent + (1 - clear%v)*elastic_stiffness(model, point%stress)
  end subroutine advance

  !> D:strain
  pure function hooke(moduli, strain) result(stress)
    type(elasticity), intent(in) :: moduli
    type(dual), intent(in) :: strain(6)
    type(dual) :: stress(6)

    stress = (2*moduli%shear)*strain
    stress(1:3) = stress(1:3) + (moduli%bulk - 2*moduli%shear/3)*trace(strain)
  end function hooke

  pure function elastic_stiffness(model, stress) result(d)
    class(soil_model), intent(in) :: model
    real(dp), intent(in) :: stress(6)
    real(dp) :: d(6, 6)
    type(elasticity) :: moduli
    integer :: i

    moduli = model%moduli(constant(max(mean_stress(model, stress), model%p_min)))
    d = 0
    d(1:3, 1:3) = moduli%bulk%v - 2*moduli%shear%v/3
    do i = 1, 6
      d(i, i) = d(i, i) + 2*moduli%shear%v
    end do
  end function elastic_stiffness

  pure real(dp) function mean_stress(model, stress)
    class(soil_model), intent(in) :: model
    real(dp), intent(in) :: stress(6)

    mean_stress = merge(stress(1), sum(stress(1:3))/3, model%components == 1)
  end function mean_stress

  !> G/K for Poisson's ratio nu.
  pure real(dp) function shear_to_bulk(nu)
    real(dp), intent(in) :: nu

    shear_to_bulk = 1.5_dp*(1 - 2*nu)/(1 + nu)
  end function shear_to_bulk

  !> What the floor adds to the rate of p. It takes out a fall: all of it at p_min, and none from
  !> 2 p_min up.
  pure type(dual) function floor_lift(model, p, p_rate) result(lift)
    class(soil_model), intent(in) :: model
    type(dual), intent(in) :: p, p_rate
    type(dual) :: depth

    depth = ramp(2 - p/model%p_min)
    lift = depth*depth*ramp(-p_rate)
  end function floor_lift

  !> Near the floor, soil that is pulled apart sheds its deviator at this relative rate, which is
  !> the one at which it would shed p.
  pure type(dual) function floor_loss(model, p, dstrain) result(loss)
    class(soil_model), intent(in) :: model
    type(dual), intent(in) :: p, dstrain(6)
    type(elasticity) :: d

    d = model%moduli(p)
    loss = (1 - fade(p, model%p_min, floor_reach*model%p_min))*ramp(-trace(dstrain))*d%bulk/p
  end function floor_loss

  !> A stress too small to matter that is below the floor, or that the model cannot hold,
  !> becomes isotropic and at least p_min. This is how a point starts from zero stress.
  pure subroutine lift_to_floor(p_min, admissible, stress)
    real(dp), intent(in) :: p_min
    logical, intent(in) :: admissible
    real(dp), intent(inout) :: stress(6)
    real(dp) :: p

    p = sum(stress(1:3))/3
    if (admissible .and. p >= 0.99_dp*p_min) return
    if (magnitude(stress) <= floor_reach*p_min) stress = max(p, p_min)*identity
  end subroutine lift_to_floor

  !> Rises smoothly from 0 at `low` to 1 at `high`.
  pure type(dual) function fade(x, low, high)
    type(dual), intent(in) :: x
    real(dp), intent(in) :: low, high
    real(dp) :: u

    u = min(max((x%v - low)/(high - low), 0.0_dp), 1.0_dp)
    fade = chain(x, u**2*(3 - 2*u), 6*u*(1 - u)/(high - low))
  end function fade

  !> Error weights that measure a tensor against the norm of the stress.
  pure function stress_weights(stress) result(weights)
    type(dual), intent(in) :: stress(6)
    real(dp) :: weights(6)

    weights = multiplicity*(1/sum(multiplicity*stress%v**2))
  end function stress_weights

end module subloading_soil
